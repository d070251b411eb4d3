# Writes effects.csv and covariances.csv, the values that tests/estimators/test_estimatr.py compares with.
# From the repository's root: Rscript tests/reference/estimatr.R
# The stored files come from estimatr 1.0.0 under R 4.2.2, and "covariates with both" from 1.0.6 under R 4.5.3.
library(estimatr)

example <- function(name) {
  read.csv(file.path("fact2k/examples", paste0(name, ".csv")), check.names = FALSE)
}

effects <- list()
covariances <- list()

keep <- function(case, rule, labels, scale, fit, terms) {
  effects[[length(effects) + 1]] <<- data.frame(
    case, rule,
    effect = labels,
    estimate = scale * fit$coefficients[terms],
    std_error = scale * fit$std.error[terms],
    statistic = fit$statistic[terms],
    df = fit$df[terms],
    p_value = fit$p.value[terms],
    conf_low = scale * fit$conf.low[terms],
    conf_high = scale * fit$conf.high[terms]
  )
  covariance <- if (length(terms) == 1) fit$std.error[terms]^2 else vcov(fit)[terms, terms]
  covariances[[length(covariances) + 1]] <<- data.frame(
    case, rule,
    expand.grid(row = labels, column = labels),
    value = scale^2 * c(covariance)
  )
}

# The saturated regression on -1/+1 factors, fully interacted with any centred covariates.
# `high` names each factor's + level. Under HC2 estimatr uses the residual degrees of freedom, and
# under CR2 Bell and McCaffrey's. CR2 with a cluster for each row is HC2 with the latter.
regress <- function(case, data, outcome, high, covariates = NULL, clusters = NULL,
                    rules = c("residual", "bell-mccaffrey")) {
  coded <- data.frame(y = data[[outcome]])
  for (name in names(high)) coded[[name]] <- ifelse(data[[name]] == high[[name]], 1, -1)
  saturated <- paste(names(high), collapse = " * ")
  labels <- attr(terms(reformulate(saturated)), "term.labels")
  if (!is.null(covariates)) {
    coded$x <- scale(model.matrix(reformulate(covariates), data)[, -1], scale = FALSE)
    saturated <- paste(saturated, "* x")
  }
  model <- reformulate(saturated, "y")
  coded$group <- if (is.null(clusters)) seq_len(nrow(data)) else data[[clusters]]
  for (rule in rules) {
    fit <- if (rule == "residual") {
      lm_robust(model, coded, se_type = "HC2")
    } else {
      lm_robust(model, coded, clusters = group, se_type = "CR2")
    }
    keep(case, rule, labels, 2, fit, labels)
  }
}

framing <- example("framing")
words <- example("WordMemory")
seeds <- example("orob2")
resumes <- example("ResumeNames")
story <- c(tone = 1, eth = 1)

regress("pigs", example("PigFeed"), "WgtGain", c(Antibiotic = "Yes", B12 = "Yes"))
regress("flies", example("FruitFlies2"), "Lifespan", c(Mated = "y", Alone = "y"))
regress("law firms", example("law_resume"), "interview", c(class = "high", gender = "male"))
regress("resumes", resumes, "call", c(ethnicity = "cauc", gender = "male", quality = "high"),
  rules = "residual"
)
regress("framing", framing, "emo", story)

regress("numeric covariates", framing, "emo", story, c("age", "income"))
regress("text covariate", framing, "emo", story, "educ")
regress("mixed covariates", framing, "emo", story, c("age", "educ", "income"))
keep("lm_lin", "residual", "tone", 1, lm_lin(emo ~ tone, ~ age + educ, data = framing), "tone")

# Education was not a block in this study. It serves as one of unequal size and allocation.
# Adjusting for the indicators of the blocks in every cell is the blocked estimator.
regress("blocks", framing, "emo", story, "educ")
keep(
  "two-arm blocks", "residual", "tone", 1,
  difference_in_means(emo ~ tone, framing, blocks = educ), 1
)

# With one unit a cell, CR2 by block is the sample covariance of the blocks' effects over B.
regress("one unit a cell", words, "Percent", c(Abstract = "Yes", Frequent = "Yes"),
  clusters = "Subject", rules = "bell-mccaffrey"
)
keep(
  "pairs", "residual", "Abstract", 1,
  difference_in_means(Percent ~ Abstract, words[words$Frequent == "Yes", ], blocks = Subject), 1
)

regress("clusters", seeds, "germinated", c(seed = "O75", root = "CUCUMBER"),
  clusters = "plate", rules = "bell-mccaffrey"
)
keep(
  "two-arm clusters", "bell-mccaffrey", "root", 1,
  difference_in_means(germinated ~ root, seeds, clusters = plate), 1
)

# No example has clusters in blocks, so these are simulated: 3 districts, with 3 to 5 schools in each
# cell of each, and 2 to 6 pupils in a school. `budget` is constant within schools.
set.seed(1)
cells <- expand.grid(district = 1:3, books = 0:1, hours = c(0, 2, 5))
schools <- cells[rep(seq_len(nrow(cells)), sample(3:5, nrow(cells), replace = TRUE)), ]
schools$school <- seq_len(nrow(schools))
schools$budget <- round(rnorm(nrow(schools)), 2)
pupils <- schools[rep(schools$school, sample(2:6, nrow(schools), replace = TRUE)), ]
pupils$tutor <- as.integer(pupils$hours > 0)
pupils$before <- round(rnorm(nrow(pupils)), 2)
pupils$score <- with(pupils, round(
  20 + district * books + hours / 2 + budget + (1 + tutor) * before +
    rnorm(nrow(schools))[school] + rnorm(nrow(pupils), sd = 1 + books), 2
))
write.csv(pupils, "tests/reference/pupils.csv", row.names = FALSE, quote = FALSE)

help <- c(tutor = 1, books = 1)
measures <- c("before", "budget")
regress("covariates and blocks", pupils, "score", help, c(measures, "factor(district)"))
regress("covariates and clusters", pupils, "score", help, measures, "school", "bell-mccaffrey")

# Among clusters of one size, weighting by chance of assignment is estimatr's weighting of blocks.
two_each <- pupils[ave(pupils$school, pupils$school, FUN = seq_along) <= 2, ]
regress(
  "covariates with both", two_each, "score", help, c(measures, "factor(district)"), "school",
  "bell-mccaffrey"
)
keep(
  "equal clusters in blocks", "residual", "tutor", 1,
  difference_in_means(score ~ tutor, two_each, blocks = district, clusters = school), 1
)

save_table <- function(parts, name) {
  path <- file.path("tests/reference", name)
  write.csv(do.call(rbind, parts), path, row.names = FALSE, quote = FALSE)
}
save_table(effects, "effects.csv")
save_table(covariances, "covariances.csv")
