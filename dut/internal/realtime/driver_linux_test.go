package realtime

import (
	"errors"
	"net"
	"runtime"
	"runtime/debug"
	"testing"

	"periph.io/x/conn/v3/gpio"

	"github.com/hilbench/hilbench/dut/internal/link/udp"
	"github.com/hilbench/hilbench/dut/internal/ring"
	"github.com/hilbench/hilbench/dut/internal/roles"
	"github.com/hilbench/hilbench/internal/clock"
	"github.com/hilbench/hilbench/internal/stamp"
	"github.com/hilbench/hilbench/probes"
	"github.com/hilbench/hilbench/probes/wire"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// pair returns the drivers of two roles that are joined over loopback and by a wire.
func pair(t testing.TB, stamps pb.Stamps, wait pb.Wait, leader, follower *pb.Role) (drivers [2]*Driver) {
	probe := must(wire.Create(2))
	t.Cleanup(func() { _ = probe.Close() })
	for i, config := range []*pb.Role{leader, follower} {
		file, input := must(ring.Create(0)), probe.Pin(1-i)
		if err := input.In(gpio.PullNoChange, gpio.BothEdges); err != nil {
			t.Fatal(err)
		}
		d := must(New(Config{
			Role: must(roles.New(config)), Ring: must(ring.Map(file)), Scheduling: &pb.Scheduling{Wait: wait},
			Link:   must(udp.Open(&pb.Link{Stamps: stamps}, must(net.InterfaceByName("lo")))),
			Inputs: []*probes.Watcher{probes.Watch(input)}, Outputs: []gpio.PinOut{probe.Pin(i)},
		}))
		t.Cleanup(func() { _ = errors.Join(file.Close(), d.Ring.Close(), d.Link.Close(), d.Close()) })
		drivers[i] = d
	}
	for i, d := range drivers {
		if err := d.Link.Connect([]*pb.Address{drivers[1-i].Link.Address()}); err != nil {
			t.Fatal(err)
		}
	}
	return drivers
}

func TestTheTimedPathAllocatesNothing(t *testing.T) {
	const samples, minute = 500, 60e9
	schedule := &pb.Schedule{IntervalNs: 20_000, Poisson: true, Count: samples}
	rolesOf := map[pb.Point][2]*pb.Role{
		pb.Point_POINT_RECEIVED: {
			{Role: &pb.Role_Ping{Ping: &pb.Ping{Schedule: &pb.Schedule{Count: samples}, PayloadBytes: 18, Answered: true, TimeoutNs: minute, LingerNs: minute}}},
			{Role: &pb.Role_Echo{Echo: &pb.Echo{Answer: true}}}},
		pb.Point_POINT_EDGE: {
			{Role: &pb.Role_ProbeSender{ProbeSender: &pb.ProbeSender{Schedule: schedule, PayloadBytes: 18, TimeoutNs: minute}}},
			{Role: &pb.Role_ProbeReceiver{ProbeReceiver: &pb.ProbeReceiver{}}}},
	}
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	for result, both := range rolesOf {
		for _, stamps := range []pb.Stamps{pb.Stamps_STAMPS_UNSPECIFIED, pb.Stamps_STAMPS_KERNEL} {
			// One thread takes turns for both, so that neither waits for a busy host to run the other.
			d := pair(t, stamps, pb.Wait_WAIT_SPIN, both[0], both[1])
			allocations := count(func() {
				d[1].Role.Start((*env)(d[1]))
				d[0].Role.Start((*env)(d[0]))
				for !d[0].done {
					d[0].turn()
					d[1].turn()
					d[1].sleep(clock.Now() + 1)
				}
			})
			d[0].Ring.Publish(0)
			records, results := d[0].Ring.Peek(d[0].Ring.Pending()), 0
			for i := range records.Len() {
				if records.At(i).Point == stamp.Point(result) {
					results++
				}
			}
			// The runtime's own background work can make a few; one for each sample makes 500.
			if d[0].err != nil || results != samples || allocations > samples/20 {
				t.Errorf("%v with %v: %d results, %d allocations, error %v", result, stamps, results, allocations, d[0].err)
			}
		}
	}
}

func count(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.Mallocs - before.Mallocs
}

func TestATimerNeverFiresEarly(t *testing.T) {
	for _, wait := range []pb.Wait{pb.Wait_WAIT_SPIN, pb.Wait_WAIT_HYBRID, pb.Wait_WAIT_SLEEP} {
		ticker := &pb.Role{Role: &pb.Role_Ticker{Ticker: &pb.Ticker{Schedule: &pb.Schedule{IntervalNs: 500_000, Count: 50}}}}
		d := pair(t, pb.Stamps_STAMPS_UNSPECIFIED, wait, ticker, ticker)[0]
		start := clock.Now() + 3_000_000
		if err := d.Run(start); err != nil {
			t.Fatal(err)
		}
		records := d.Ring.Peek(d.Ring.Pending())
		if records.Len() != 150 || records.At(0).Value < start {
			t.Fatalf("%v: %d records", wait, records.Len())
		}
		for i := range 50 {
			if due, woke := records.At(3*i).Value, records.At(3*i+1).Value; due != records.At(0).Value+int64(i)*500_000 || woke < due {
				t.Errorf("%v: release %d was due at %d and came at %d", wait, i, due, woke)
			}
		}
	}
}

func TestStopEndsASleepingDriver(t *testing.T) {
	echo := &pb.Role{Role: &pb.Role_Echo{Echo: &pb.Echo{}}}
	d := pair(t, pb.Stamps_STAMPS_UNSPECIFIED, pb.Wait_WAIT_SLEEP, echo, echo)[0]
	go d.Stop()
	if err := d.Run(0); err != nil || d.Ring.Through() == 0 {
		t.Errorf("error %v, through %d", err, d.Ring.Through())
	}
}
