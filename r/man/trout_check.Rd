\name{trout_check}
\alias{trout_check}
\alias{trout_calibrate}
\title{Set a scenario against your own survey, or fit it to that}
\description{\code{trout_check()} surveys many worlds as your crew did, and sets each pattern of your data against its simulated range.
\code{trout_calibrate()} fits the scenario's parameters to those patterns, which takes some minutes.}
\usage{
trout_check(scenario, data, seed = NULL, ..., set = list(), out = tempfile("check-"))

trout_calibrate(scenario, data, seed = NULL, ..., set = list(),
                out = tempfile("calibration-"))
}
\arguments{
\item{scenario, seed, set}{As in \code{\link{trout_simulate}}.}
\item{data}{Your survey, as in \code{\link{trout_fit}}.}
\item{...}{Flags of the command, such as \code{worlds}, \code{column} or \code{threads}, or keys as in \code{set}.}
\item{out}{The folder for the results. Name one to keep a calibration beyond this session, or to carry on after an interrupt.}
}
\value{
A list with the command's tables as data frames, its folder \code{dir}, and the path of its \code{report}.
A check has \code{patterns}. A calibration has \code{draws} and the path of its \code{scenario},
and can itself be the scenario of \code{\link{trout_simulate}} or \code{\link{trout_study}}.
}
\examples{
\dontrun{
trout_check("west-brook-full", captures)
brook <- trout_calibrate("west-brook-full", captures, out = "brook")
trout_study(brook)
}
}
