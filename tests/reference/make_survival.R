# Simulates life data and stores it with the answers of R's survival package.
# Run from the repository's root:  Rscript tests/reference/make_survival.R
library(survival)
set.seed(20240)
k <- 8.617333262e-5

json <- function(x) {
  if (is.list(x) && !is.null(names(x)))
    return(paste0("{", paste0('"', names(x), '": ', sapply(x, json), collapse = ", "), "}"))
  if (is.list(x)) return(paste0("[\n", paste(sapply(x, json), collapse = ",\n"), "\n]"))
  text <- if (is.character(x)) paste0('"', x, '"') else ifelse(is.finite(x), sprintf("%.12g", x), "null")
  if (length(x) == 1 && !inherits(x, "AsIs")) text else paste0("[", paste(text, collapse = ", "), "]")
}

errors <- list(
  weibull = function(n) 0.4 * log(rexp(n)), lognormal = function(n) 0.5 * rnorm(n),
  loglogistic = function(n) 0.3 * rlogis(n), exponential = function(n) log(rexp(n)))

regression <- function(distribution, censoring, model) {
  temperature <- rep(c(80, 105, 130), each = 8)
  voltage <- rep(c(10, 20), 12)
  kelvin <- temperature + 273.15
  life <- signif(exp(-10 + 0.6 / (k * kelvin) - log(voltage / 10) + errors[[distribution]](24)), 4)
  stop <- signif(quantile(life, 0.8), 3)
  lower <- pmin(life, stop); upper <- ifelse(life <= stop, life, NA)
  if (censoring == "mixed") {
    edges <- c(0, signif(quantile(life, c(0.15, 0.3, 0.5, 0.65)), 2), stop)
    window <- findInterval(life, edges, left.open = TRUE)
    inspected <- life <= stop & seq_along(life) %% 3 != 0
    lower[inspected] <- edges[window[inspected]]; upper[inspected] <- edges[window[inspected] + 1]
  }
  count <- sample(1:3, 24, replace = TRUE)
  x <- 1 / (k * kelvin); g <- log(voltage)
  # Eyring divides life by kelvin, so life times kelvin follows Arrhenius.
  stretch <- if (model == "eyring") kelvin else 1
  y <- Surv(ifelse(lower == 0, NA, lower) * stretch, upper * stretch, type = "interval2")
  formula <- if (model == "interaction") y ~ x * g else y ~ x + g
  fit <- survreg(formula, weights = count, dist = distribution,
                 control = survreg.control(rel.tolerance = 1e-12, maxiter = 200))
  b10 <- predict(fit, data.frame(x = 1 / (k * 313.15), g = log(8)), type = "uquantile", p = 0.1, se.fit = TRUE)
  exact <- !is.na(upper) & lower == upper
  list(distribution = distribution, censoring = censoring, model = model,
       data = list(temperature = temperature, voltage = voltage, lower = lower, upper = upper, count = count),
       coefficients = unname(coef(fit)), errors = unname(sqrt(diag(vcov(fit))))[seq_along(coef(fit))],
       sigma = fit$scale, log_likelihood = fit$loglik[2] + sum((count * log(stretch))[exact]),
       b10 = exp(b10$fit + c(0, -1, 1) * qnorm(0.975) * b10$se.fit) / (if (model == "eyring") 313.15 else 1))
}

curves <- function(late) {
  group <- rep(c("a", "b", "c"), each = 15)
  time <- ceiling(12 * rweibull(45, 2, rep(c(1, 1.3, 0.9), each = 15))) + 3
  failed <- rbinom(45, 1, 0.7); count <- sample(1:3, 45, replace = TRUE)
  entry <- if (late) pmin(sample(c(0, 0, 0, 4, 7, 9), 45, replace = TRUE), time - 1) else rep(0, 45)
  units <- data.frame(group, time, failed, entry)[rep(1:45, count), ]
  fit <- survfit(Surv(entry, time, failed) ~ 1, units[units$group == "a", ], conf.type = "log-log")
  # survdiff takes no late entry; the score test of the exact partial likelihood is the same test.
  statistic <- if (late) coxph(Surv(entry, time, failed) ~ group, units, ties = "exact", iter.max = 0)$score
               else survdiff(Surv(time, failed) ~ group, units)$chisq
  at <- fit$n.event > 0
  list(data = list(group = group, time = time, failed = failed, count = count, entry = entry),
       time = fit$time[at], at_risk = fit$n.risk[at], survival = fit$surv[at],
       lower = fit$lower[at], upper = fit$upper[at], log_rank = statistic)
}

grid <- expand.grid(distribution = names(errors), censoring = c("right", "mixed"),
                    model = c("arrhenius", "eyring", "interaction"), stringsAsFactors = FALSE)
writeLines(json(list(
  source = paste0("Simulated data; ", R.version.string, ", survival ", packageVersion("survival")),
  regressions = unname(Map(regression, grid$distribution, grid$censoring, grid$model)),
  curves = list(curves(FALSE), curves(TRUE)))), "tests/reference/survival.json")
