\name{trout_fit-methods}
\alias{print.trout_fit}
\alias{summary.trout_fit}
\alias{coef.trout_fit}
\alias{vcov.trout_fit}
\alias{confint.trout_fit}
\alias{logLik.trout_fit}
\alias{nobs.trout_fit}
\alias{predict.trout_fit}
\alias{plot.trout_fit}
\alias{tidy.trout_fit}
\alias{glance.trout_fit}
\alias{tidy}
\alias{glance}
\title{Methods for a fit}
\description{R's usual ways to look at a model, for the result of \code{\link{trout_fit}}.
A value is named by its part and its term, as in \code{"survival/(Intercept)"}.
A model with no coefficients, such as a depletion, gives its derived values in their place.}
\usage{
\method{print}{trout_fit}(x, digits = 3, ...)
\method{summary}{trout_fit}(object, ...)
\method{coef}{trout_fit}(object, derived = FALSE, ...)
\method{vcov}{trout_fit}(object, ...)
\method{confint}{trout_fit}(object, parm, level = 0.95, derived = FALSE, ...)
\method{logLik}{trout_fit}(object, ...)
\method{nobs}{trout_fit}(object, ...)
\method{predict}{trout_fit}(object, newdata = NULL, part = NULL, ...)
\method{plot}{trout_fit}(x, type = c("auto", "curves", "coefficients", "derived"),
     part = NULL, ...)
\method{tidy}{trout_fit}(x, derived = FALSE, ...)
\method{glance}{trout_fit}(x, ...)
}
\arguments{
\item{x, object}{A fit.}
\item{digits}{Significant digits to print.}
\item{derived}{Whether to give the derived values, on the natural scale, in place of the coefficients.}
\item{parm}{Names or numbers of the values wanted; by default all.}
\item{level}{The level of the intervals. One other than 0.95 is given only where the program's own are Wald intervals.}
\item{newdata}{A data frame with a column for each variable of the formulas, and a row for each prediction.}
\item{part}{The rates wanted, such as \code{"survival"}; by default all.}
\item{type}{What to draw: each rate against its variables, or the values with their 95\% limits.
By default it is the curves, if the fit has any.}
\item{...}{Flags of \command{troutsim predict}; graphical parameters; or \code{conf.level}, for \code{tidy()}.}
}
\value{
\code{summary()} prints all that the program does, with the derived values and the tests of fit.
\code{vcov()} has \code{NA} for a coefficient with no valid standard error; for a Bayesian fit it is the covariance of the draws.
\code{logLik()} counts the parameters as the program's AIC does, so \code{AIC()} gives that; both are \code{NA} for a fit with no likelihood.
\code{predict()} gives a data frame with each rate on the natural scale, and its 95\% limits, for each row of \code{newdata};
without \code{newdata} it gives the derived values.
\code{tidy()} and \code{glance()} give data frames with the column names that the package broom uses.
}
