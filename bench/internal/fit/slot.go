package fit

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/hilbench/hilbench/bench/internal/kind/tdma"
	"github.com/hilbench/hilbench/internal/units"
	"github.com/hilbench/hilbench/reports"
)

// SlotRequest says how to size a TDMA slot.
type SlotRequest struct {
	// Step and Device narrow the choice of series, unless they are empty.
	Step, Device string
	// Statistic is the transfer time: max, p99.9 or p99.
	Statistic       string
	OSBuffer, Drift units.Duration
	// Slots is how many a cycle has.
	Slots int
}

func (r SlotRequest) transfer(s *reports.Series) (units.Duration, bool) {
	switch r.Statistic {
	case "max":
		return units.Duration(s.MaxNs), true
	case "p99.9":
		return units.Duration(s.P999Ns), true
	case "p99":
		return units.Duration(s.P99Ns), true
	}
	return 0, false
}

// Slots returns a table of the slot that each of a run's latency series calls for.
func Slots(run *reports.Summary, r SlotRequest) (string, error) {
	chosen := slices.DeleteFunc(slices.Clone(run.Series), func(s *reports.Series) bool {
		return !usable(s) || cmp.Or(r.Step, s.Step) != s.Step || cmp.Or(r.Device, s.Labels["device"]) != s.Labels["device"]
	})
	roundTrip := func(s *reports.Series) bool { return s.Metric == "round_trip" }
	if oneWay := slices.DeleteFunc(slices.Clone(chosen), roundTrip); len(oneWay) > 0 {
		chosen = oneWay
	}
	if len(chosen) == 0 {
		return "", fmt.Errorf("found nothing to size a slot by: it takes a one-way or round-trip step with %d samples or more, stamps in user space, no load, no protocol, and a link other than can", leastCount)
	}
	var b strings.Builder
	fmt.Fprintf(&b, "slot = transfer (%s) + OS buffer %v + drift allowance %v; a cycle has %d slots\n\n", r.Statistic, r.OSBuffer, r.Drift, r.Slots)
	table := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(table, "step\tcase\tsamples\ttransfer\tslot\tcycle") // a Builder takes everything
	var longest units.Duration
	for _, s := range chosen {
		transfer, ok := r.transfer(s)
		if !ok {
			return "", fmt.Errorf("the transfer time is max, p99.9 or p99, not %.60q", r.Statistic)
		}
		transfer = max(transfer, 0)
		slot := tdma.SlotFor(transfer, r.OSBuffer, r.Drift)
		_, _ = fmt.Fprintf(table, "%s\t%s\t%d\t%s\t%v\t%v\n", printable(s.Step), printable(s.Labels.String()), s.Count, units.FormatNs(float64(transfer)), slot, units.Duration(r.Slots)*slot)
		longest = max(longest, transfer)
	}
	_ = table.Flush()
	fmt.Fprintf(&b, "\nFor all of these: protocol: {tdma: {slot: %v, transfer: %v, os_buffer: %v, drift: %v}}\n",
		tdma.SlotFor(longest, r.OSBuffer, r.Drift), max(tdma.SlotFor(longest, 0, 0), units.Microsecond), r.OSBuffer, r.Drift)
	if roundTrip(chosen[0]) {
		b.WriteString("These are whole round trips, which only bound a transfer: a one-way step gives shorter slots.\n")
	}
	if slices.ContainsFunc(chosen, func(s *reports.Series) bool { return s.Lost+s.Missing+s.Dropped > 0 }) {
		b.WriteString("Some frames were lost or not timed, and they may have been the slowest.\n")
	}
	if r.Statistic == "max" && slices.ContainsFunc(chosen, func(s *reports.Series) bool { return s.Stalled > 0 }) {
		b.WriteString("A host stalled during some samples. --of p99.9 gives shorter slots, which a few frames will overrun.\n")
	}
	return b.String(), nil
}

// printable keeps a folder's text from steering the terminal or the table.
func printable(text string) string {
	quoted := fmt.Sprintf("%q", text)
	return quoted[1 : len(quoted)-1]
}
