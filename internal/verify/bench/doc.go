// Package bench holds the benchmarks that set troutsim beside its peers. It has
// no code of its own. docs/reference/performance.md gives the command and the figures.
package bench
