package tdma_test

import (
	"strings"
	"testing"
)

func TestAlarmsThatALoadOrALossCanRaiseAreDoubted(t *testing.T) {
	const drop = "faults: [{at: 20ms, node: b, do: drop}]"
	const carried = "kind: round-trip, link: ethernet, device: switch, interval: 1013us, count: 50, load: {rate: 1%}, " + drop
	for step, want := range map[string]string{
		faulty + drop: "",
		faulty + "load: {rate: 1000/s, size: 64}, " + drop:                                                                 "can have come from the load",
		faulty + "load: {rate: 1000/s, size: 64}, faults: [{at: 20ms, node: b, do: silence, for: 5ms}]":                    "",
		carried + ", protocol: tdma":                                                                                       "",
		carried + ", protocol: {tdma: {load_as: foreign, slot: 300us}}":                                                    "can have come from the load",
		"kind: tdma, medium: {model: switch, loss: 1%}, slot: 1ms, faults: [{at: 1ms, node: b, do: shift-clock, by: 1us}]": "can have come from the medium's losses",
	} {
		if got := simulate(t, step).Warnings(); !strings.Contains(got, want) || want == "" && strings.Contains(got, "fault") {
			t.Errorf("%s: the warnings are %q, want %q", step, got, want)
		}
	}
}

func TestNICsThatJitterRaiseNoAlarm(t *testing.T) {
	model := trueClocks()
	for _, node := range model.Nodes {
		node.NICs[0].Send.Random, node.NICs[0].Receive.Random = 50*us, 50*us
	}
	const step = "kind: tdma, device: switch, nodes: [a, b, c], duration: 300ms"
	simulateOn(t, model, step).raises("")
	simulateOn(t, model, step+", slot: 1ms, faults: [{at: 20ms, node: b, do: delay, by: 1500us}]").raises("out_of_turn")
}

func TestThereIsNoBoundOnAMediumThatMakesFramesWait(t *testing.T) {
	for medium, want := range map[string]string{"round-robin": "the token", "fdma": "share of the rate", "tdma, slot: 250us": "own cycle"} {
		r := simulate(t, "kind: tdma, nodes: [a, b, c], duration: 20ms, medium: {rate: 10Mb/s, model: "+medium+"}")
		if f := r.stored("delay_bound"); f.Value != nil || !strings.Contains(r.Warnings(), want) {
			t.Errorf("%s: the bound is %v, and the warnings are %q", medium, f, r.Warnings())
		}
	}
}
