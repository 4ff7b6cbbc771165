set.seed(1)
rows <- data.frame(a = runif(400), b = runif(400), c = runif(400), f = gl(4, 1, 400))
rows$y <- with(rows, 6 * (a - 0.5)^2 + 6 * (b - 0.5) * (c - 0.5) + rnorm(400, sd = 0.5))

through_file <- function(value) {
  file <- tempfile()
  on.exit(unlink(file))
  saveRDS(value, file)
  readRDS(file)
}

test_that("a result is an htest that can be printed, tabled, drawn and saved", {
  result <- through_file(kernstop(lm(y ~ a + b + c, rows)))
  expect_s3_class(result, "htest")
  expect_output(print(result), "Hypothesis:  y ~ a + b + c\nVerdict:     rejected", fixed = TRUE)
  expect_output(print(summary(result)), "bandwidth")
  expect_setequal(tidy(result)$term, c("I(a^2)", "b:c"))
  expect_equal(glance(result)[c("p.value", "nobs")],
               data.frame(p.value = result$p.value, nobs = 400))

  file <- tempfile()
  save_report(result, file)
  expect_match(paste(readLines(file), collapse = ""), "<svg.*kernstop\\(lm\\(y ~ a")

  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  plot(result, which = match("I(a^2)", tidy(result)$term))
  expect_equal(graphics::par("usr")[1:2], c(0, 1), tolerance = 0.1)
  expect_silent(plot(result))
  expect_silent(plot(kernstop(y ~ 1, transform(rows, y = y + (f == 2)), predictors = ~ f + a)))
  expect_identical(graphics::par("mfrow"), c(1L, 1L))
})

test_that("the package has the program's version", {
  expect_identical(system2(program_path(), "--version", stdout = TRUE),
                   paste("kernstop", packageVersion("kernstop")))
})

test_that("a model that is not rejected has no terms", {
  result <- kernstop(y ~ poly(a, 2) + b * c, rows, diagnose = FALSE)
  expect_identical(dim(tidy(result)), c(0L, 5L))
  expect_refused(plot(result), "diagnose = TRUE")
  expect_refused(save_report(result, tempfile()), "diagnose = TRUE")
})

test_that("several responses are tested together", {
  rows$noise <- rnorm(400)
  rows$same <- 1
  expect_warning(results <- kernstop(lm(cbind(y, noise, same) ~ a + b + c, rows)),
                 "'same' was not tested")
  expect_same_test(results$noise, kernstop(noise ~ a + b + c, rows))
  expect_equal(glance(results)$p.holm, p.adjust(glance(results)$p.value))
  expect_identical(unique(tidy(results)$response), "y")
  expect_output(print(results), "1 of 2 responses")
})

test_that("notes are warnings whose advice can be pasted", {
  expect_warning(kernstop(as.numeric(y > 1) ~ a, rows), 'family="binomial"', fixed = TRUE,
                 class = "kernstop_family_suggested")
  rows$subject <- rep(1:40, 10)
  rows$y <- rnorm(400) + rnorm(40)[rows$subject]
  expect_warning(kernstop(lm(y ~ a, rows)), 'cluster="subject"', fixed = TRUE,
                 class = "kernstop_note")
  expect_equal(kernstop(lm(y ~ a, rows), cluster = "subject")$clusters, 40)
  expect_output(print(kernstop(lm(y ~ a, rows), cluster = subject)), "40 clusters by subject")
})

test_that("spectrum and compare give the program's results", {
  spectrum <- kernstop_spectrum(lm(y ~ a + b, rows), kernel = "gaussian")
  expect_output(print(spectrum), "gaussian")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_silent(plot(spectrum))
  comparison <- quietly(kernstop_compare(y ~ a, rows, kernel = "gaussian", ranks = c(4, 8)))
  expect_output(print(comparison), "nystrom")
  expect_refused(kernstop_spectrum(y ~ a, rows, cluster = ~f), "cluster=")

  theirs <- program(rows, formula = "y ~ a + b", kernel = "gaussian", command = "spectrum")
  expect_equal(spectrum$kernels$eigenvalues[[1]][1:20], theirs$kernels$eigenvalues[[1]][1:20])
  theirs <- program(rows, formula = "y ~ a", kernel = "gaussian", ranks = "4,8",
                    command = "compare")
  expect_equal(comparison$kernels$runs[[1]]$z, theirs$kernels$runs[[1]]$z, tolerance = 1e-6)
})

test_that("a fit survives saveRDS, and predicts new rows as it did the old", {
  rows$count <- rpois(400, (1 + rows$c) * exp(2 + sin(6 * rows$a) + (rows$f == 2)))
  fit <- quietly(kernstop_fit(count ~ poly(a, 2) + f, rows, poisson, offset = log(1 + c)))
  all <- predict(fit, rows)
  truth <- with(rows, (1 + c) * exp(2 + sin(6 * a) + (f == 2)))
  expect_lt(sd(all - truth), sd(rows$count - truth) / 3)
  some <- droplevels(rows[c(7, 2, 3), ])
  expect_equal(predict(through_file(fit), some), all[c(7, 2, 3)])
  expect_warning(predict(fit, transform(some, a = 2)), "'a' lies outside", class = "kernstop_note")
  some$a[1] <- NA
  expect_identical(unname(is.na(quietly(predict(fit, some)))), c(TRUE, FALSE, FALSE))
  fit$model[100] <- !fit$model[100]
  expect_refused(predict(fit, rows), "damaged")
  expect_refused(kernstop_fit(lm(y ~ a, rows)), "takes a formula")
})

test_that("a fit of x and y finds its columns by name or by order", {
  fit <- quietly(kernstop_fit(rows[c("a", "b")], rows$y, kernel = "gaussian"))
  expected <- unname(predict(fit, rows[1:5, 4:1]))
  expect_equal(predict(fit, unname(as.matrix(rows[1:5, 1:2]))), expected)
  expect_refused(predict(fit, rows[c("a", "c")]), "columns of the fit: a, b")
  theirs <- program(rows, response = "y", predictors = "a,b", kernel = "gaussian",
                    output = tempfile(), command = "fit")
  expect_equal(fit$kernels$gcv, theirs$kernels$gcv)
})

test_that("it works in the children of a fork, after the parent has used threads", {
  x <- runif(20000)
  p_value <- function(k) kernstop(x, sin(k * seq_along(x)^2), threads = 2, diagnose = FALSE)$p.value
  expected <- quietly(lapply(1:2, p_value))
  expect_identical(parallel::mclapply(1:2, p_value, mc.cores = 2), expected)
})

test_that("an interrupt stops the work, and R goes on", {
  x <- matrix(runif(150000), ncol = 3)
  y <- rnorm(50000)
  started <- Sys.time()
  # Left alone, this would take many minutes.
  outcome <- tryCatch({
    system(sprintf("(sleep 1; kill -INT %d)", Sys.getpid()), wait = FALSE)
    kernstop(x, y, kernel = "laplace", solver = "lanczos", threads = 2)
  }, interrupt = function(condition) "interrupted")
  expect_identical(outcome, "interrupted")
  expect_lt(as.double(Sys.time() - started, units = "secs"), 30)
  expect_lt(kernstop(y ~ a, rows)$p.value, 0.001)
})
