// Package dut is a node of the bench: a host that plays roles for a
// coordinator, and streams their stamps to it over gRPC.
//
// A node runs each role in a process of its own, by starting its program again.
// So a program that serves a node must call RunHelper first.
package dut

// RunHelper returns at once, unless the bench started this process as one of
// its helpers. Then it does that helper's work, and exits.
func RunHelper() { runHelper() }
