# The peers' side of refits.py. Usage: Rscript peers.R FOLDER
folder <- commandArgs(trailingOnly = TRUE)[1]
read <- function(name) as.matrix(read.table(file.path(folder, name)))
timed <- function(name, rows, refit) {
  seconds <- system.time(values <- apply(rows, 1, refit))[["elapsed"]]
  writeLines(format(c(seconds, values), digits = 15), file.path(folder, name))
}

timed("arima.out", read("changes.txt"), function(x) {
  fit <- try(suppressWarnings(arima(x - mean(x), c(1, 0, 2), include.mean = FALSE)), silent = TRUE)
  if (inherits(fit, "try-error")) NaN else fit$loglik
})

suppressMessages(library(gnm))
exposures <- read("exposures.txt")
cells <- data.frame(age = factor(row(exposures)), year = factor(col(exposures)), log_exposure = log(c(exposures)))
lee_carter <- function(deaths, start = NULL) {
  cells$deaths <- deaths
  gnm(deaths ~ Mult(age, year), eliminate = age, offset = log_exposure, family = poisson, data = cells,
      start = start, verbose = FALSE)
}
set.seed(1)
warm <- coef(lee_carter(c(read("deaths.txt"))))
timed("gnm.out", read("resampled.txt"), function(deaths) deviance(lee_carter(deaths, warm)))
