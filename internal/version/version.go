// Package version names this build.
package version

import "runtime/debug"

// Protocol numbers what a coordinator and a node say to each other. Raise it
// where an existing field, call or record changes its meaning.
const Protocol = 1

// release is the version of a build that carries none of its own.
const release = "0.1.0"

// String returns the module's version where the build recorded one.
func String() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return release
}
