# Writes pooled_data.csv and pooled.csv, which tests/estimators/test_pooled.py reads.
# From the repository's root: Rscript tests/reference/pooled.R
# The stored files come from emmeans 2.0.4 under R 4.5.3.
library(emmeans)
options(contrasts = c("contr.sum", "contr.poly"))
emm_options(msg.interaction = FALSE)
set.seed(2016)

columns <- c("A", "B", "C", "block", "plot", "x", "group", "y")
inputs <- list()
results <- list()
keep <- function(case, table, statistic, df, p_value, estimate = NA, std_error = NA) {
  results[[length(results) + 1]] <<- data.frame(case, table, estimate, std_error, statistic, df, p_value)
}
keep_grid <- function(case, table, grid, adjust = "none") {
  rows <- summary(grid, infer = TRUE, adjust = adjust)
  estimate <- rows[[grep("^(emmean|estimate)$", names(rows))]]
  keep(case, table, rows$t.ratio, rows$df, rows$p.value, estimate, rows$SE)
}

analyse <- function(case, data) {
  inputs[[case]] <<- cbind(case, sapply(columns, \(name) if (name %in% names(data)) data[[name]] else NA, simplify = FALSE) |> as.data.frame())
  labels <- setdiff(names(data), c("x", "y"))
  data[labels] <- lapply(data[labels], factor)
  cells <- paste(intersect(c("A", "B", "C"), names(data)), collapse = " * ")
  terms <- attr(terms(reformulate(cells)), "term.labels")
  right <- c(intersect(c("block", "x", "group"), names(data)), cells)
  if ("plot" %in% names(data)) {
    fit <- do.call(aov, list(reformulate(c(right, "Error(plot)"), "y"), data))
    for (term in terms) for (stratum in summary(fit)) {
      table <- stratum[[1]]
      row <- match(term, trimws(rownames(table)))
      if (!is.na(row)) keep(case, "anova", table$F[row], tail(table$Df, 1), table$Pr[row])
    }
  } else {
    fit <- lm(reformulate(right, "y"), data)
    table <- drop1(fit, terms, test = "F")[terms, ]
    keep(case, "anova", table$F, fit$df.residual, table$Pr)
  }
  means <- emmeans(fit, "A", data = data)
  keep_grid(case, "means", means)
  keep_grid(case, "tukey", contrast(means, "revpairwise"), "tukey")
  keep_grid(case, "simple", contrast(emmeans(fit, "A", by = "B", data = data), "revpairwise"))
}

example <- function(name, ...) {
  chosen <- c(...)
  setNames(read.csv(file.path("fact2k/examples", paste0(name, ".csv")))[chosen], names(chosen))
}
codes <- function(data) {
  labels <- setdiff(names(data), c("x", "y"))
  data[labels] <- lapply(data[labels], \(column) as.integer(factor(column)))
  data
}
analyse("poisons", codes(example("poisons", A = "poison", B = "treat", y = "time")))
analyse("flies", codes(example("FruitFlies2", A = "Mated", B = "Alone", x = "Size", y = "Lifespan")))
analyse("words", codes(example("WordMemory", A = "Abstract", B = "Frequent", block = "Subject", y = "Percent")))
analyse("peas", codes(example("npk", A = "N", B = "P", C = "K", plot = "block", y = "yield")))
oats <- codes(example("oats", A = "V", B = "N", block = "B", y = "Y"))
analyse("oats", transform(oats, plot = 10 * block + A))

with_outcomes <- function(data) {
  data$y <- round(data$A + (data$B == 2) + rnorm(nrow(data)) + 3 * sin(data$block), 2)
  data
}
for (number in 1:6) {
  levels <- list(A = 1:sample(2:3, 1), B = 1:sample(2:4, 1))
  if (number %% 3 == 0) levels$C <- 1:2
  full <- with_outcomes(expand.grid(c(levels, list(block = 1:4))))
  lost <- full[-sample(nrow(full), 3), ]
  analyse(paste("lost plots", number), lost)
  analyse(paste("covariates", number), transform(lost, x = round(rnorm(y) + y / 2, 1), group = sample(rep_len(1:3, length(y)))))
  small <- transform(full, block = sample(rep_len(seq_len(length(y) / 4), length(y))))
  analyse(paste("incomplete blocks", number), with_outcomes(small))
  split <- transform(full, plot = 10 * block + A)
  split$y <- split$y + round(sin(split$plot), 2)
  analyse(paste("split plot", number), if (number %% 2) split else split[names(split) != "block"])
}

write.csv(do.call(rbind, inputs), "tests/reference/pooled_data.csv", row.names = FALSE, quote = FALSE, na = "")
results <- do.call(rbind, results)
results[-(1:2)] <- signif(results[-(1:2)], 12)
write.csv(results, "tests/reference/pooled.csv", row.names = FALSE, quote = FALSE, na = "")
