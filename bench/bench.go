// Package bench is the coordinator: it runs a suite on a rig, and leaves a run
// folder for package reports to read.
package bench

import (
	"context"
	"time"

	"github.com/hilbench/hilbench/bench/internal/rig/local"
	"github.com/hilbench/hilbench/dut"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// RunHelper must be the first call of a program that runs suites on the local
// rig, which starts that program again for each of its processes. It returns
// at once, unless this process is one of those; then it does its work and exits.
func RunHelper() {
	local.RunHelper()
	dut.RunHelper()
}

// Options says what to run, and where.
type Options struct {
	// Suite is the name of a built-in suite, or a file.
	Suite string
	// Rig is "local" (the default), "sim" or a rig file.
	Rig string
	// Certs is a user's or server's folder from `benchctl certs`, for reaching a rig file's nodes.
	Certs string
	// Grace, unless it is 0, replaces the rig file's: how long a node may be silent.
	Grace time.Duration
	// MaxWait bounds the wait for a rig file's nodes while others hold them; 0 is no bound.
	MaxWait time.Duration
	// Job is what others see of the run while it holds those nodes. The default is the suite's name.
	Job string
	// Out is the run folder, which must be new or empty. The default is a new one under runs/.
	Out string
	// Pcap, on a simulated rig, is a new file that gets every frame, as pcapng.
	Pcap string
	// Only names the steps to run; empty means all.
	Only []string
	// Set holds KEY=VALUE pairs that override a key in every chosen step.
	Set []string
	// Labels holds KEY=VALUE pairs that every series will carry.
	Labels []string
	// Wires gives the local rig real pins, each wire as in "a:GPIO17>b:GPIO27".
	Wires []string
	// Markers names pins that show a node's frames, each as in "send=a:GPIO22" or "receive=b:GPIO23".
	Markers []string
	Seed    uint64

	// Progress and Warn, where set, are called from Run's goroutine. They should be quick.
	Progress func(Progress)
	Warn     func(step, text string)
	// Waiting, where set, is told what keeps the run from its nodes.
	Waiting func(text string)
	// Ask returns once a person has done what a path's prompt says. Without it such paths are refused.
	Ask func(ctx context.Context, prompt string) error

	// served says that a server runs this for a client.
	served bool
	// sent is the text of a suite that a client sent. Suite then only names it.
	sent *pb.SuiteFile
}

// Progress is how far a run has come.
type Progress struct {
	Step string
	// Case describes the case that is running, as in "device=hub size=64".
	Case string
	// Part counts the run's rounds from 1, up to Parts.
	Part, Parts int
	// Elapsed is real time. Remaining is an estimate, and 0 where there is none.
	Elapsed, Remaining time.Duration
}

// InputError is a fault in what the user gave. Nothing was measured.
type InputError struct{ Err error }

func (e *InputError) Error() string { return e.Err.Error() }

// Unwrap returns the cause.
func (e *InputError) Unwrap() error { return e.Err }
