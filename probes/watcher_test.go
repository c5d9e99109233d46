package probes_test

import (
	"errors"
	"fmt"
	"testing"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpiotest"

	"github.com/hilbench/hilbench/internal/clock"
	"github.com/hilbench/hilbench/probes"
)

func ExampleWatch() {
	pin := &gpiotest.Pin{N: "GPIO27"}
	watcher := probes.Watch(pin)
	pin.L = gpio.High
	edge, ok, err := watcher.Poll()
	fmt.Println(edge.Rising, ok, err, watcher.Stamped())
	// Output: true true <nil> false
}

func TestPolledEdges(t *testing.T) {
	pin := &gpiotest.Pin{L: gpio.High}
	w := probes.Watch(pin)
	if _, ok, _ := w.Poll(); ok {
		t.Error("the level at the start was taken for an edge")
	}
	pin.L = gpio.Low
	before := clock.Now()
	if w.Level() {
		t.Error("Level is high on a low pin")
	}
	e, ok, err := w.Poll()
	if !ok || err != nil || e.Rising || e.At < before || e.At > clock.Now() {
		t.Errorf("Poll = %+v, %v, %v; want a fall after %d", e, ok, err, before)
	}
	if _, ok, _ := w.Poll(); ok {
		t.Error("one edge was reported twice")
	}
	if _, ok := w.Arm(); ok {
		t.Error("a polled pin offered a descriptor")
	}
}

type unplugged struct{ gpiotest.Pin }

func (*unplugged) Sample() (bool, error) { return false, errors.ErrUnsupported }

func TestFailedReadIsNoEdge(t *testing.T) {
	w := probes.Watch(&unplugged{gpiotest.Pin{L: gpio.High}})
	if _, ok, err := w.Poll(); ok || !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("Poll = %v, %v; want the read's error", ok, err)
	}
}
