package ftt_test

import (
	"strings"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/kind/kindtest"
)

const tightCAN = "kind: ftt, link: can, cycle: 2ms, window: 1ms, duration: 100ms, streams: [{name: s, bytes: 1, period: 1}], "

// A frame takes 12 µs in the ideal hosts. On CAN it does so twice, of which the 3 bits between frames cover some.
func TestAGuardThatDoesNotCoverTheHostsIsNamed(t *testing.T) {
	for keys, want := range map[string]string{
		tightCAN + "medium: {model: csma-amp, rate: 1Mb/s}, guard: 0":                                 "give guard: 21us or more",
		tightCAN + "medium: {model: csma-amp, rate: 1Mb/s}, guard: 21us":                              "",
		tightCAN + "medium: {model: csma-amp, rate: 1Mb/s, pre_delay: 98us}":                          "give guard: 197us or more",
		tightCAN + "medium: {model: csma-amp, rate: 125kb/s}, guard: 0":                               "",
		"kind: ftt, device: hub, cycle: 1ms, duration: 100ms, guard: 5us, streams: [{period: 1}]":     "give guard: 13us or more",
		"kind: round-trip, device: hub, link: ethernet, count: 9, protocol: {ftt: {guard: 5us}}":      "give guard: 13us or more",
		"kind: ftt, medium: {model: round-robin}, cycle: 1ms, duration: 10ms, streams: [{period: 1}]": "waits for the token",
	} {
		o := runOn(t, tap(ideal()), keys)
		if got := o.Warnings(); !strings.Contains(got, want) || want == "" && (got != "" || o.value("over_bound", "") != 0) {
			t.Errorf("%s: the warnings are %q, want %q; %v are over their bounds", keys, got, want, o.value("over_bound", ""))
		}
	}
}

func TestABoundThatIsExceededWithoutAFaultNamesTheGuard(t *testing.T) {
	o := runOn(t, kindtest.Unmodelled{Rig: tap(ideal())}, "kind: ftt, device: hub, cycle: 1ms, duration: 100ms, guard: 1us, tolerance: 50us, streams: [{name: s, period: 1}]")
	if o.expect("over_bound", "", 1); !strings.Contains(o.Warnings(), "try a longer guard") {
		t.Errorf("the warnings are %q", o.Warnings())
	}
}

func TestABoundThatIsExceededThroughLossesNamesThem(t *testing.T) {
	const keys = "medium: {model: switch, loss: 10%}, cycle: 5ms, window: 2ms, duration: 2s, events: [{name: e, from: c, interval: 20ms}]"
	o := runFTT(t, keys+", streams: [{name: p, from: c, period: 1}]")
	if got := o.Warnings(); !strings.Contains(got, "lost frames cost") || strings.Contains(got, "guard") {
		t.Errorf("the warnings are %q", got)
	}
}
