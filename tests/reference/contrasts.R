# Writes contrasts.csv, the values that tests/results/test_contrasts.py compares with.
# From the repository's root: Rscript tests/reference/contrasts.R
# The stored file comes from emmeans 2.0.4.
library(emmeans)
emm_options(msg.interaction = FALSE)
options(contrasts = c("contr.sum", "contr.poly"))

# The last dose is moved, so that the doses are unequally spaced.
doses <- c(0, 0.2, 0.4, 1)
oats <- read.csv("fact2k/examples/oats.csv", stringsAsFactors = TRUE)
oats$x <- sin(seq_len(nrow(oats)))
lost <- oats[-c(1, 2, 7, 20, 33, 47), ]

# Each degree's weights: lm's last coefficient when one level's mean is 1 and the others' are 0.
leading <- function(degree) coef(lm(diag(4) ~ poly(doses, degree, raw = TRUE)))[degree + 1, ]
methods <- list(
  trend = list(linear = leading(1), quadratic = leading(2), cubic = leading(3)),
  reference = "trt.vs.ctrl",
  weights = list(contrast = c(-1, 0.5, 0.25, 1))
)

# With a coefficient for each cell, HC2 is diagonal, and Welch's rule is a function of the weights.
neyman <- function(data) {
  cells <- split(data$Y, data[c("V", "N")])
  n <- lengths(cells)
  variances <- sapply(cells, var) / n
  grid <- ref_grid(lm(Y ~ 0 + V:N, data), data = data, vcov. = diag(variances), nesting = NULL)
  grid@dffun <- function(k, dfargs) sum(k^2 * variances)^2 / sum((k^2 * variances)^2 / (n - 1))
  grid
}
grids <- list(
  "neyman" = neyman(lost),
  "pooled" = ref_grid(lm(Y ~ V * N, lost)),
  "blocks and a covariate" = ref_grid(lm(Y ~ B + x + V * N, lost)),
  "split plot" = ref_grid(aov(Y ~ V * N + Error(B / V), oats))
)

tables <- list()
for (case in names(grids)) for (method in names(methods)) for (by in list(NULL, "V")) {
  # Weights that do not sum to 0 involve the blocks' level, which aov's strata take as random.
  if (case == "split plot" && method == "weights") next
  rows <- contrast(emmeans(grids[[case]], "N", by = by), methods[[method]])
  rows <- summary(rows, by = NULL, infer = TRUE, level = 0.9, adjust = "sidak")
  tables[[length(tables) + 1]] <- with(rows, data.frame(
    case, method, by = !is.null(by),
    estimate, std_error = SE, statistic = t.ratio, df, p_value = p.value,
    conf_low = lower.CL, conf_high = upper.CL
  ))
}
write.csv(do.call(rbind, tables), "tests/reference/contrasts.csv", row.names = FALSE, quote = FALSE)
