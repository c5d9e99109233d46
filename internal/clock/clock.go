// Package clock reads the monotonic clock that all live stamps are on, and
// holds the timetable of rests that timed threads share.
package clock

import _ "unsafe" // for go:linkname

// Now returns the host's monotonic clock in nanoseconds: CLOCK_MONOTONIC on
// Linux. It costs half of time.Now, which reads the wall clock too.
//
//go:linkname Now runtime.nanotime
func Now() int64
