// Package platforms runs troutsim for other systems and processors: for Windows under Wine,
// and for arm64 under qemu. Its tests need the build tag slow, and skip without those programs.
package platforms
