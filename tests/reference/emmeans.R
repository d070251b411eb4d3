# Writes tables.csv and terms.csv, the values that tests/results/test_emmeans.py compares with.
# From the repository's root, after estimatr.R: Rscript tests/reference/emmeans.R
# The stored files come from emmeans 1.8.4-1, sandwich 3.0-2 and estimatr 1.0.0 under R 4.2.2,
# and "covariates with both" from emmeans 2.0.4 and estimatr 1.0.6 under R 4.5.3.
library(emmeans)
emm_options(msg.interaction = FALSE)

read <- function(path, factors) {
  data <- read.csv(path)
  data[factors] <- lapply(data[factors], factor)
  data
}
example <- function(name, factors) read(file.path("fact2k/examples", paste0(name, ".csv")), factors)

tables <- list()
keep <- function(case, table, grid, adjust = "none", scale = 1, ...) {
  rows <- summary(grid, infer = TRUE, adjust = adjust, ...)
  column <- function(pattern) rows[[grep(pattern, names(rows))]]
  ends <- scale * cbind(column("^(lower.CL|asymp.LCL)$"), column("^(upper.CL|asymp.UCL)$"))
  tables[[length(tables) + 1]] <<- data.frame(
    case, table,
    estimate = scale * column("^(emmean|estimate|ratio)$"),
    std_error = abs(scale) * rows$SE,
    statistic = sign(scale) * column("^[tz].ratio$"),
    df = rows$df,
    p_value = rows$p.value,
    conf_low = pmin(ends[, 1], ends[, 2]),
    conf_high = pmax(ends[, 1], ends[, 2])
  )
}

# emmeans has no Welch's rule, but takes any function of a row of weights k on the coefficients.
# With a coefficient for each cell, `group` has each one's group and `pieces` each group's size.
with_welch <- function(grid, group, pieces) {
  covariance <- grid@V
  grid@dffun <- function(k, dfargs) {
    parts <- sapply(split(seq_along(k), group), function(j) k[j] %*% covariance[j, j] %*% k[j])
    sum(parts)^2 / sum(parts^2 / (pieces - 1))
  }
  grid
}

# Every table for the first two factors. Ratios are kept with normal intervals.
keep_tables <- function(case, grid, factors, tukey = FALSE) {
  first <- emmeans(grid, factors[1])
  second <- emmeans(grid, factors[2])
  both <- emmeans(grid, factors[2:1])
  by_second <- emmeans(grid, factors[1], by = factors[2])
  later_less_earlier <- function(means, ...) {
    each <- diag(length(means@levels[[1]]))
    pairs <- combn(nrow(each), 2, function(at) each[at[2], ] - each[at[1], ], simplify = FALSE)
    contrast(means, setNames(pairs, seq_along(pairs)), ...)
  }
  keep(case, "means", first)
  keep(case, "two-way means", both)
  keep(case, "interaction", contrast(both, interaction = "trt.vs.ctrl"), scale = 1 / 2)
  keep(case, "pairs", later_less_earlier(first))
  keep(case, "pairs of the second", later_less_earlier(second), "sidak")
  keep(case, "pairs by the second", update(later_less_earlier(by_second), by = NULL), "sidak")
  keep(case, "ratios", later_less_earlier(regrid(first, "log")), type = "response", df = Inf)
  keep(
    case, "ratios by the second", later_less_earlier(regrid(by_second, "log")),
    type = "response", df = Inf
  )
  if (tukey) {
    # emmeans allows Tukey's only for its own pairs, which are earlier less later.
    keep(case, "tukey", pairs(first), "tukey", scale = -1)
    keep(case, "tukey by the second", pairs(by_second), "tukey",
      scale = -1, level = 0.95^(1 / length(second@levels[[1]])), cross.adjust = "sidak"
    )
  }
}

cell_model <- function(outcome, factors, extra = NULL) {
  cell <- paste(factors, collapse = ":")
  reformulate(c(cell, if (length(extra)) paste0(cell, ":", extra)), outcome, intercept = FALSE)
}
grid_of <- function(model, data, clusters = NULL) {
  fit <- lm(model, data)
  covariance <- if (is.null(clusters)) {
    sandwich::vcovHC(fit, "HC2")
  } else {
    data$cluster <- clusters
    vcov(estimatr::lm_robust(model, data, clusters = cluster, se_type = "CR2"))
  }
  ref_grid(fit, data = data, vcov. = covariance, nesting = NULL, cov.keep = character(0))
}

poisons <- example("poisons", c("poison", "treat"))
uneven <- poisons[-c(1, 2, 7, 20, 33, 47), ]
for (case in c("poisons", "uneven poisons")) {
  data <- if (case == "poisons") poisons else uneven
  grid <- grid_of(cell_model("time", c("poison", "treat")), data)
  grid <- with_welch(grid, 1:12, c(table(data$poison, data$treat)))
  keep_tables(case, grid, c("poison", "treat"), tukey = TRUE)
}

oats <- example("oats", c("B", "V", "N"))
oats$plot <- interaction(oats$B, oats$V)
model <- cell_model("Y", c("V", "N"))
keep_tables(
  "oats by plot", with_welch(grid_of(model, oats, oats$plot), rep(1:3, 4), 6), c("V", "N"),
  tukey = TRUE
)
keep_tables("oats in blocks", with_welch(grid_of(model, oats, oats$B), 1, 6), c("V", "N"))
fewer <- oats[!oats$plot %in% c("I.Victory", "II.Victory", "III.Marvellous"), ]
grid <- with_welch(grid_of(model, fewer, as.character(fewer$plot)), rep(1:3, 4), c(6, 5, 4))
keep_tables("fewer oats by plot", grid, c("V", "N"))

npk <- example("npk", c("block", "N", "P", "K"))
grid <- grid_of(cell_model("yield", c("N", "P", "K")), npk, npk$block)
keep_tables("npk", with_welch(grid, rowSums(expand.grid(0:1, 0:1, 0:1)) %% 2, 3), c("N", "P"))

# Covariates, clusters and blocks, with three levels. These are kept with normal intervals.
pupils <- read("tests/reference/pupils.csv", c("hours", "books"))
pupils[c("second", "third")] <- list(pupils$district == 2, pupils$district == 3)
centred <- c("before", "budget", "second", "third")
adjusted <- function(case, extra, clusters) {
  pupils[centred] <- lapply(pupils[centred], function(x) x - mean(x))
  grid <- grid_of(cell_model("score", c("hours", "books"), extra), pupils, clusters)
  grid@dffun <- function(k, dfargs) Inf
  keep_tables(case, grid, c("hours", "books"))
}
adjusted("clusters", NULL, pupils$school)
adjusted("covariates and blocks", centred, NULL)
# With both, this regression is consistent only for clusters of one size.
pupils <- pupils[ave(pupils$school, pupils$school, FUN = seq_along) <= 2, ]
adjusted("covariates with both", centred, pupils$school)

# Terms. Only the statistic is classical, unless Greenhouse and Geisser's p-value is given too.
terms <- list()
keep_term <- function(case, term, statistic, p_value = NA) {
  terms[[length(terms) + 1]] <<- data.frame(case, term, statistic, p_value)
}
keep_aov <- function(case, model, data, names) {
  strata <- summary(aov(model, data))
  for (stratum in strata) {
    table <- if (is.data.frame(stratum)) stratum else stratum[[1]]
    for (row in which(trimws(rownames(table)) %in% names)) {
      keep_term(case, trimws(rownames(table))[row], table[row, "F value"])
    }
  }
}
keep_aov("poisons", time ~ poison * treat, poisons, c("poison", "treat", "poison:treat"))
keep_aov("oats by plot", Y ~ V * N + Error(plot), oats, c("V", "N", "V:N"))
keep_aov("npk", yield ~ N * P * K + Error(block), npk, "N:P:K")

# Each block as a subject measured in all 12 cells.
wide <- lm(matrix(oats$Y[order(oats$N, oats$V, oats$B)], 6) ~ 1)
within <- expand.grid(V = levels(oats$V), N = levels(oats$N))
spaces <- list("V" = c(~V, ~1), "N" = c(~N, ~1), "V:N" = c(~ V * N, ~ V + N))
for (term in names(spaces)) {
  test <- anova(wide, M = spaces[[term]][[1]], X = spaces[[term]][[2]], idata = within,
    test = "Spherical"
  )
  for (case in c("oats in blocks", "oats as repeated measures")) {
    keep_term(case, term, test[1, "F"], test[1, "G-G Pr"])
  }
}

save_table <- function(parts, name) {
  write.csv(do.call(rbind, parts), file.path("tests/reference", name), row.names = FALSE, quote = FALSE)
}
save_table(tables, "tables.csv")
save_table(terms, "terms.csv")
