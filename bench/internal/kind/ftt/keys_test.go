package ftt_test

import (
	"strings"
	"testing"

	"github.com/hilbench/hilbench/bench/internal/kind/kindtest"
	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
)

func TestBadKeysAreRefusedAtTheirPlace(t *testing.T) {
	const (
		bus     = "kind: ftt, cycle: 1ms, "
		one     = bus + "streams: [{name: s, period: 1}], "
		carried = "kind: one-way, link: ethernet, interval: 1ms, protocol: "
	)
	for keys, want := range map[string]string{
		"kind: ftt, streams: [{period: 1}]":                                 "cycle: give the elementary cycle",
		bus:                                                                 "streams: list at least one",
		bus + "streams: [{bytes: 1}]":                                       "streams[0].period: give a time",
		bus + "streams: [{period: 1.5ms}]":                                  "streams[0].period: 1.5ms is no whole number of cycles of 1ms",
		bus + "streams: [{period: -2}]":                                     "streams[0].period: -2 is not from 1ms",
		bus + "streams: [{period: 2000000000}]":                             "streams[0].period: 2000000000 is not from",
		bus + "streams: [{period: 1, deadline: 2}]":                         "streams[0].deadline: 2 is longer than the period",
		bus + "streams: [{period: 1, bytes: 1495}]":                         "streams[0].bytes: 1495 is not from 1 to 1494",
		bus + "streams: [{period: 1, from: c}]":                             `streams[0].from: device cable has no node "c"`,
		bus + "streams: [{period: 1, from: a, to: a}]":                      "streams[0].to: from and to are both",
		bus + "streams: [{period: 1, min_period: 1}]":                       "give min_period and max_period together",
		bus + "streams: [{period: 1, elasticity: 2}]":                       "are for a stream with min_period",
		bus + "window: 60us, streams: [{name: s, period: 1}]":               "streams[0]: s takes 64us with its guard, and the synchronous window is 60us",
		bus + "window: 100us, streams: [{period: 1}, {name: x, period: 1}]": "streams[1]: the master would not admit these streams: x misses its deadline",
		one + "window: 990us":                                               "window: a trigger message of 56.72us",
		one + "events: [{name: s, interval: 1}]":                            `events[0].name: "s" is the name of an earlier`,
		one + "events: [{}]":                                                "events[0].interval: give the least time",
		one + "events: [{interval: 1, queue: 0}]":                           "events[0].queue",
		one + "events: [{interval: 1, foreign: true}]":                      "events[0].foreign",
		one + "events: [{name: e, interval: 2, deadline: 500us}]":           "events[0]: the master would not admit these streams: e has no response time",
		one + "mode: baseline, events: [{arrivals: flood}]":                 "events[0].arrivals",
		one + "changes: [{at: 1ms, stream: t, period: 2}]":                  `changes[0].stream: unknown stream "t"`,
		one + "changes: [{at: 1ms, stream: s}]":                             "changes[0].do: say what changes",
		one + "changes: [{at: 2s, policy: rm}]":                             "changes[0].at: 2s is not within the step",
		one + "changes: [{at: 9, policy: rm}, {at: 2, policy: dm}]":         "changes[1].at: 2 is before the change above it",
		one + "changes: [{at: 1, stream: s, do: request, period: 1}]":       "changes[0].do: request is for a stream with min_period",
		one + "qos: {manager: elastic}":                                     "qos.target",
		one + "qos: {manager: elastic, target: 1%}":                         "raise qos.target",
		one + "master: z":                                                   `master: the rig has no node "z"`,
		one + "link: udp":                                                   "link: FTT runs on raw Ethernet or on CAN",
		one + "rate: 1Gb/s":                                                 "rate: 1Gb/s is above the 100Mb/s of device cable",
		one + "time_unit: 100ns":                                            "time_unit: a trigger message gives a time as at most 255 units",
		one + "device: switch, mini_slots: sensed":                          "lacks carrier sense",
		one + "faults: [{at: 0, node: a, do: drop, frame: sync}]":           `faults[0].frame: FTT-Ethernet has no frame "sync"`,
		carried + "{ftt: {cycle: 2ms}}":                                     "protocol.ftt.cycle: the step sends every 1ms, and would have a turn only every 2ms",
		carried + "{ftt: {window: 100us}}":                                  "protocol.ftt.cycle: the master would not admit these streams: return misses",
		carried + "{ftt: {period: 0}}":                                      "protocol.ftt.period: 0 is not from",
		"kind: one-way, protocol: ftt":                                      "link: FTT runs on raw Ethernet",
	} {
		_, err := kindtest.Try(t, allKinds(), simulated.New(), "{"+keys+"}")
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "test.yaml:") {
			t.Errorf("%s: got %v, want %q", keys, err, want)
		}
	}
}
