//go:build !slow

package worlds

const everySeed = false
