package main

import (
	"testing"

	"github.com/hilbench/hilbench/internal/testrig"
)

func reliableProtocols() []string {
	return []string{"per-object", "per-block", "windowed", "asynchronous"}
}

const allReliable = "protocol: [per-object, per-block, windowed, asynchronous]"

func TestChannelsOnEveryLink(t *testing.T) {
	testrig.Root(t)
	run := runPlants(t, 0, plantStep(t, "kind: transfer, count: 20, object: 5000, link: [udp, udp6, ethernet, xdp], "+
		"channel: {protocol: [unreliable, windowed], retries: 300}, beside: {gap: 5ms}"))
	for _, s := range run.All("delivery") {
		if s.Count != 20 || s.Min <= 0 {
			t.Errorf("want 20 objects: %+v", s)
		}
	}
	if n := len(run.All("delivery")); n != 8 {
		t.Errorf("%d cases ran", n)
	}
}

// The reader checks every byte and the order, and the run fails if an object is damaged, doubled or missing after its acknowledgement.
func TestChannelsUnderInjectedLoss(t *testing.T) {
	testrig.Root(t, "nft")
	const step = "kind: transfer, count: 40, gap: 0s, channel: {block: 500, timeout: 5ms, " + allReliable
	run := testrig.Held(t, "name: s\nsteps: [{name: patient, "+step+", retries: 5000}}, {name: hasty, "+step+", retries: 0}}]")
	for _, node := range []string{"a", "b"} {
		testrig.Output(t, testrig.InNamespace(t, run.Node(node))("nft", "add table inet t; add chain inet t c { type filter hook input priority 0; };",
			"add rule inet t c meta l4proto udp numgen random mod 10 == 0 drop"))
	}
	got := run.Release().Expect(0).Summary()
	for _, protocol := range reliableProtocols() {
		of := func(step, metric string) testrig.Series {
			return got.One(metric, "step="+step, "channel.protocol="+protocol)
		}
		if repeats := got.Figure("repeats", "step=patient", "channel.protocol="+protocol).Value; of("patient", "transfer").Count != 40 || of("patient", "delivery").Count != 40 || repeats == 0 {
			t.Errorf("%s: want all 40, after some repeats (%v): %+v", protocol, repeats, of("patient", "delivery"))
		}
		if written, read := of("hasty", "transfer"), of("hasty", "delivery"); written.Lost == 0 || written.Count+written.Lost != 40 || read.Count < written.Count {
			t.Errorf("%s: want some failures, and every other object delivered: %+v, %+v", protocol, written, read)
		}
	}
}

func TestAChannelOutlivesItsInterface(t *testing.T) {
	testrig.Root(t, "ip")
	for _, link := range []string{"udp", "ethernet"} {
		run := testrig.Held(t, "name: s\nsteps: [{name: s, kind: transfer, count: 1500, link: "+link+", channel: {timeout: 100ms, retries: 15}, standby: {device: switch}}]").Release()
		run.AwaitSamples("transfer", 1)
		testrig.Output(t, testrig.InNamespace(t, run.Node("a"))("ip", "link", "set", "cable", "down"))
		got := run.Expect(3).Summary() // a link that changes during a step leaves it inconclusive
		if got.Figure("delivered").Value != 1 || got.Figure("failovers").Value < 1 {
			t.Errorf("%s: %+v", link, got.Figures)
		}
	}
}

func TestALiveLoopThroughChannels(t *testing.T) {
	testrig.Root(t)
	run := runPlants(t, anyVerdict, plantStep(t, "kind: control-loop, duration: 1s, device: switch, link: ethernet, channel: {}, sensor: {device: cable}, flood: {gap: 2ms}"))
	if s := run.One("sensor_to_actuator"); s.Count == 0 || s.Min <= 0 || run.Figure("flood_goodput").Value <= 0 {
		t.Errorf("%+v, %+v", s, run.Figures)
	}
}
