// Package version names this build.
package version

import "runtime/debug"

// release is the version of a build that carries none of its own.
const release = "0.1.0"

// String returns the module's version where the build recorded one.
func String() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return release
}
