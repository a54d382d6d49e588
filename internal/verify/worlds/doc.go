// Package worlds tests that each released preset keeps its distribution of
// worlds, whether or not a seed keeps its own fish. It has no code of its own.
//
// testdata/worlds.toml lists the worlds, and testdata/summaries.csv holds what
// the released program made of each, seed by seed. The test runs the same seeds
// in this tree and compares them in pairs, so that a seed's weather cancels. A
// right engine fails by chance about once in 200 runs, or less. So a failure is
// to be explained: do not change the seeds, or renew the summaries from this tree.
//
//	go test ./internal/verify/worlds              # a few worlds, and their first seeds
//	go test -tags slow ./internal/verify/worlds   # all of them
//
// After adding a world or a summary, renew the file from the released program:
//
//	go test ./internal/verify/worlds -run Keep -renew -program /path/to/released/troutsim
//
// The slow test takes about a minute of one core, and renewing a little more.
// Without -renew, -program tests that program in place of this tree. -data names
// another folder of the two files, and -v prints each world's largest difference.
package worlds
