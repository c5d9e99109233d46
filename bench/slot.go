package bench

import (
	"errors"
	"time"

	"github.com/hilbench/hilbench/bench/internal/fit"
	"github.com/hilbench/hilbench/internal/units"
	"github.com/hilbench/hilbench/reports"
)

// SlotOptions say how ProposeSlot sizes a slot.
type SlotOptions struct {
	// Step and Device choose among the run's series, unless they are empty.
	Step, Device string
	// Statistic is taken for the transfer time: max, p99.9 or p99.
	Statistic string
	// OSBuffer and Drift are the allowances that come on top.
	OSBuffer, Drift time.Duration
	// Slots is how many a cycle has.
	Slots int
}

// ProposeSlot returns, as text, the TDMA slots that the latencies in a run folder call for.
func ProposeSlot(folder string, o SlotOptions) (string, error) {
	if min(o.OSBuffer, o.Drift) < 0 || max(o.OSBuffer, o.Drift) > time.Second {
		return "", errors.New("the OS buffer and the drift allowance are from 0 to 1s")
	}
	if o.Slots < 2 || o.Slots > 256 {
		return "", errors.New("a cycle has from 2 to 256 slots")
	}
	run, err := reports.Summarize(folder)
	if err != nil {
		return "", err
	}
	return fit.Slots(run, fit.SlotRequest{
		Step: o.Step, Device: o.Device, Statistic: o.Statistic, OSBuffer: units.Duration(o.OSBuffer), Drift: units.Duration(o.Drift), Slots: o.Slots,
	})
}
