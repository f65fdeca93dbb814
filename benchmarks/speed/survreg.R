# Prints survreg's median seconds, activation energy and sigma. Arguments: a CSV file, repeats.
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[1])
seconds <- numeric(as.integer(arguments[2]))
library(survival)
for (i in seq_along(seconds)) {
  start <- Sys.time()
  fit <- survreg(Surv(time, failed) ~ x, data, dist = "weibull")
  seconds[i] <- as.numeric(Sys.time() - start, units = "secs")
}
cat(sprintf("%.12g", c(median(seconds), coef(fit)[["x"]], fit$scale)))
