// Package worker is the process that runs one task. It has no gRPC and no
// garbage collection, so nothing in it disturbs the timed thread.
//
// The node writes a Task and then a StartRequest to the worker's input, each
// size-delimited, and the worker answers each with a WorkerMessage. Its last
// message has the outcome. The end of its input stops the worker.
package worker

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"google.golang.org/protobuf/encoding/protodelim"

	"github.com/hilbench/hilbench/dut/internal/link"
	"github.com/hilbench/hilbench/dut/internal/realtime"
	"github.com/hilbench/hilbench/dut/internal/ring"
	"github.com/hilbench/hilbench/dut/internal/roles"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// worker holds what a task has opened.
type worker struct {
	config realtime.Config
	pins   pins
	in     *bufio.Reader
	out    io.Writer

	// Both are set with the link.
	interfaceDrops func() uint64
	collisions     func() *uint64

	busy, elapsed int64 // of the timed thread, in ns
}

// Main runs the task that arrives on in. Its ring is ringFile, and wireFiles
// are those of the shared-memory wire, if the node has one.
func Main(in io.Reader, out io.Writer, ringFile *os.File, wireFiles []*os.File) {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT)
	signal.Ignore(syscall.SIGPIPE) // a dead node must not keep the pins from being released

	w := &worker{in: bufio.NewReader(in), out: out}
	err := w.run(ringFile, wireFiles, signals)
	err = errors.Join(err, w.pins.release())

	outcome := &pb.Outcome{BusyNs: w.busy, ElapsedNs: w.elapsed}
	if err != nil {
		outcome.Error = err.Error()
	}
	if w.config.Ring != nil {
		outcome.RecordsDropped = w.config.Ring.Dropped()
	}
	if w.config.Link != nil {
		outcome.FramesDropped, outcome.InterfaceDropped = w.config.Link.Dropped(), w.interfaceDrops()
		outcome.Collisions = w.collisions()
	}
	if reporter, ok := w.config.Link.(link.Reporter); ok {
		outcome.Warnings = append(outcome.Warnings, reporter.Warnings()...)
	}
	_ = w.say(&pb.WorkerMessage{Outcome: outcome}) // it fails only if the node has gone
}

func (w *worker) say(m *pb.WorkerMessage) error {
	_, err := protodelim.MarshalTo(w.out, m)
	return err
}

func (w *worker) run(ringFile *os.File, wireFiles []*os.File, signals <-chan os.Signal) error {
	task := &pb.Task{}
	if err := protodelim.UnmarshalFrom(w.in, task); err != nil {
		return fmt.Errorf("read the task: %w", err)
	}
	if err := w.open(task, ringFile, wireFiles); err != nil {
		return err
	}
	driver, err := realtime.New(w.config)
	if err != nil {
		return err
	}
	starts, ended := make(chan *pb.StartRequest, 1), make(chan error, 2)
	go w.listen(starts, func() { ended <- nil; driver.Stop() })
	go func() { ended <- fmt.Errorf("its worker was told to end (%v)", <-signals); driver.Stop() }()

	prepared := &pb.PrepareResponse{Details: w.pins.details}
	prepared.Scheduling, prepared.Warnings = realtime.TakeThread(task.GetScheduling())
	prepared.Warnings = append(prepared.Warnings, w.pins.warnings(prepared.GetScheduling().GetWait())...)
	if w.config.Link != nil {
		prepared.Address = w.config.Link.Address()
	}
	if reporter, ok := w.config.Link.(link.Reporter); ok {
		prepared.Details = append(prepared.Details, reporter.Details()...)
	}
	if err := w.say(&pb.WorkerMessage{Prepared: prepared}); err != nil {
		return err
	}
	select {
	case err := <-ended:
		return err
	case start := <-starts:
		if err := w.start(driver, start); err != nil {
			return err
		}
	}
	select {
	case err := <-ended:
		return err
	default:
		return nil
	}
}

// listen passes on the start, and calls stop when the node closes the input or dies.
func (w *worker) listen(starts chan<- *pb.StartRequest, stop func()) {
	start := &pb.StartRequest{}
	if protodelim.UnmarshalFrom(w.in, start) == nil {
		starts <- start
		_, _ = io.Copy(io.Discard, w.in)
	}
	stop()
}

func (w *worker) open(task *pb.Task, ringFile *os.File, wireFiles []*os.File) (err error) {
	w.config.Scheduling, w.config.Seed = task.GetScheduling(), task.GetSeed()
	if w.config.Ring, err = ring.Map(ringFile); err != nil {
		return err
	}
	if w.config.Role, err = roles.ForTask(task); err != nil {
		return err
	}
	if task.GetLink() != nil {
		opened, err := openLinks(task)
		if err != nil {
			return err
		}
		w.config.Link, w.interfaceDrops = opened, watchDrops(task.GetLink())
		w.collisions = watchCollisions(task.GetLink())
		if err := enableStamps(task); err != nil {
			return err
		}
	}
	err = w.pins.open(task, wireFiles)
	w.config.Inputs, w.config.Outputs, w.config.Markers = w.pins.inputs, w.pins.outputs, task.GetMarkers()
	return err
}

func (w *worker) start(driver *realtime.Driver, start *pb.StartRequest) (err error) {
	if w.config.Link != nil {
		if err := w.config.Link.Connect(start.GetPeers()); err != nil {
			return err
		}
	}
	w.pins.forget()
	if err := w.say(&pb.WorkerMessage{}); err != nil {
		return err
	}
	realtime.Undisturbed(func() { err = driver.Run(start.GetStartNs()) })
	w.busy, w.elapsed = driver.Usage()
	// Tearing a process down takes long enough to hold up another timed thread.
	_ = realtime.SetPriority(0)
	return err
}
