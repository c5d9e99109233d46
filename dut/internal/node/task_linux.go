package node

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protodelim"
	"google.golang.org/protobuf/proto"

	"github.com/hilbench/hilbench/dut/internal/ring"
	"github.com/hilbench/hilbench/dut/internal/timekeeper"
	"github.com/hilbench/hilbench/dut/internal/worker"
	"github.com/hilbench/hilbench/internal/clock"
	"github.com/hilbench/hilbench/internal/helper"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// stopPatience is how long a worker has to end by itself.
const stopPatience = 2 * time.Second

// task is the node's hold on one worker process.
type task struct {
	process *os.Process
	input   io.WriteCloser
	answers chan *pb.WorkerMessage
	ring    *ring.Ring
	rests   clock.Rests

	// readClocks returns nil unless the task watches clocks. firstReading is from before it starts.
	readClocks   func() *pb.ClockReading
	firstReading atomic.Pointer[pb.ClockReading]

	ended   chan struct{} // closed once outcome is set and the process is gone
	outcome *pb.Outcome

	stopOnce sync.Once
	lapse    *time.Timer // runs until somebody streams the task
	started  atomic.Bool
}

func spawn(config *pb.Task, wire []*os.File, daemons timekeeper.Daemons) (*task, error) {
	ringFile, err := ring.Create(config.GetExpectedRecords())
	if err != nil {
		return nil, err
	}
	defer ringFile.Close() //nolint:errcheck // the mapping and the worker keep it
	t := &task{answers: make(chan *pb.WorkerMessage, 2), ended: make(chan struct{})}
	t.readClocks = func() *pb.ClockReading { return daemons.Read(config) }
	t.rests = clock.NewRests(config.GetScheduling().GetLapNs(), config.GetScheduling().GetRestNs())
	if t.ring, err = ring.Map(ringFile); err != nil {
		return nil, err
	}
	command := helper.Command(helper.Worker, append([]*os.File{ringFile}, wire...))
	// See realtime.Undisturbed. Spare Ps let the timed goroutine return from a pin's system call at once.
	command.Env = append(command.Env, "GOGC=off", "GOMEMLIMIT=off", "GOMAXPROCS=4", "GODEBUG=asyncpreemptoff=1")
	command.SysProcAttr.Setpgid = false // a signal to the node's process group reaches its roles
	output, err := t.launch(command)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("start a worker: %w", err), t.ring.Close())
	}
	go t.watch(command, output, config)
	return t, nil
}

func (t *task) launch(command *exec.Cmd) (output io.Reader, err error) {
	if t.input, err = command.StdinPipe(); err != nil {
		return nil, err
	}
	if output, err = command.StdoutPipe(); err != nil {
		return nil, err
	}
	err = command.Start()
	t.process = command.Process
	return output, err
}

// watch reads the worker's messages until it has gone.
func (t *task) watch(command *exec.Cmd, output io.Reader, config *pb.Task) {
	reader := bufio.NewReader(output)
	for t.outcome == nil {
		message := &pb.WorkerMessage{}
		if protodelim.UnmarshalFrom(reader, message) != nil {
			break
		}
		if message.GetPrepared() != nil { // not earlier, since turning stamps on can reset a NIC's clock
			t.firstReading.Store(t.readClocks())
		}
		if t.outcome = message.GetOutcome(); t.outcome == nil {
			t.answers <- message
		}
	}
	err := command.Wait()
	if t.outcome == nil {
		t.outcome = &pb.Outcome{Error: fmt.Sprintf("its worker died (%v)", err)}
		if err := worker.Secure(config); err != nil {
			t.outcome.Error += fmt.Sprintf(", and its outputs may still be active: %v", err)
		}
	}
	close(t.ended)
}

// ask sends the worker a message and returns its answer, or why it ended instead.
func (t *task) ask(cancelled <-chan struct{}, m proto.Message) (*pb.WorkerMessage, error) {
	_, _ = protodelim.MarshalTo(t.input, m) // it fails only if the worker has gone, which ended tells better
	select {
	case answer := <-t.answers:
		return answer, nil
	case <-cancelled:
		return nil, errors.New("cancelled")
	case <-t.ended:
		select {
		case answer := <-t.answers: // a short task can end before its answer is read
			return answer, nil
		default:
			return nil, errors.New(t.outcome.GetError())
		}
	}
}

// start lets the task begin. It returns once the worker is ready for frames.
func (t *task) start(ctx context.Context, request *pb.StartRequest) (*pb.StartResponse, error) {
	if t.started.Swap(true) {
		return nil, status.Error(codes.FailedPrecondition, "the task has been started before")
	}
	if _, err := t.ask(ctx.Done(), request); err != nil {
		return nil, status.Error(codes.FailedPrecondition, err.Error())
	}
	return &pb.StartResponse{}, nil
}

// stop asks the worker to end, and kills it if it does not.
func (t *task) stop() {
	t.stopOnce.Do(func() {
		_ = t.input.Close()
		go func() {
			select {
			case <-t.ended:
			case <-time.After(stopPatience):
				_ = t.process.Kill()
			}
		}()
	})
}
