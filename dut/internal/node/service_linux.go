// Package node is the node's gRPC service. It gives each task a worker
// process, and streams what that records.
package node

import (
	"context"
	"os"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/hilbench/hilbench/dut/internal/host"
	"github.com/hilbench/hilbench/dut/internal/nic"
	"github.com/hilbench/hilbench/dut/internal/timekeeper"
	"github.com/hilbench/hilbench/internal/clock"
	"github.com/hilbench/hilbench/internal/version"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	// maxTasks bounds the processes that clients can make a node start.
	maxTasks = 64
	// lapseAfter ends a task that nobody streams.
	lapseAfter = 30 * time.Second
)

// Service is the node service of the local rig, which trusts its one client.
type Service struct {
	pb.UnimplementedNodeServiceServer
	name string
	wire []*os.File
	// tuner keeps no journal: the interfaces that it may change go with the node.
	tuner *nic.Tuner

	mutex  sync.Mutex
	tasks  map[uint64]*task
	lastID uint64
}

// New returns the service of the node called name. wire holds the files of
// its shared-memory wire, if it has one.
func New(name string, wire []*os.File) *Service {
	return &Service{name: name, wire: wire, tuner: nic.NewTuner("", nic.Groups()), tasks: map[uint64]*task{}}
}

// Describe tells what the node is.
func (s *Service) Describe(context.Context, *pb.DescribeRequest) (*pb.DescribeResponse, error) {
	info := host.Describe()
	info.Name = s.name
	return &pb.DescribeResponse{Info: info, NowNs: clock.Now(), Protocol: version.Protocol}, nil
}

// Prepare starts a worker and has it open what the task needs.
func (s *Service) Prepare(ctx context.Context, request *pb.PrepareRequest) (*pb.PrepareResponse, error) {
	id, t, err := s.add(request.GetTask())
	if err != nil {
		return nil, err
	}
	answer, err := t.ask(ctx.Done(), request.GetTask())
	if err != nil {
		if t.lapse.Stop() {
			s.remove(id, t)
		}
		return nil, status.Error(codes.FailedPrecondition, err.Error())
	}
	response := answer.GetPrepared()
	response.TaskId, response.NowNs = id, clock.Now()
	return response, nil
}

// Start lets a task begin. It returns once the worker is ready for frames.
func (s *Service) Start(ctx context.Context, request *pb.StartRequest) (*pb.StartResponse, error) {
	t, err := s.find(request.GetTaskId())
	if err != nil {
		return nil, err
	}
	return t.start(ctx, request)
}

// Stream sends a task's records. The task ends with its stream.
func (s *Service) Stream(request *pb.StreamRequest, out grpc.ServerStreamingServer[pb.StreamResponse]) error {
	t, err := s.find(request.GetTaskId())
	if err != nil {
		return err
	}
	if !t.lapse.Stop() {
		return status.Error(codes.FailedPrecondition, "the task is already being streamed")
	}
	defer s.remove(request.GetTaskId(), t)
	return t.stream(out.Context(), out.Send)
}

// Stop ends a task. One that has already ended is no error.
func (s *Service) Stop(_ context.Context, request *pb.StopRequest) (*pb.StopResponse, error) {
	if t, err := s.find(request.GetTaskId()); err == nil {
		t.stop()
	}
	return &pb.StopResponse{}, nil
}

// Close ends every task, and waits for their workers.
func (s *Service) Close() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, t := range s.tasks {
		t.stop()
	}
	for _, t := range s.tasks {
		<-t.ended
	}
}

func (s *Service) add(config *pb.Task) (uint64, *task, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if len(s.tasks) >= maxTasks {
		return 0, nil, status.Errorf(codes.ResourceExhausted, "the node already has %d tasks", maxTasks)
	}
	t, err := spawn(config, s.wire, timekeeper.Daemons{})
	if err != nil {
		return 0, nil, status.Error(codes.Internal, err.Error())
	}
	s.lastID++
	id := s.lastID
	s.tasks[id] = t
	t.lapse = time.AfterFunc(lapseAfter, func() { s.remove(id, t) })
	return id, t, nil
}

func (s *Service) find(id uint64) (*task, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if t, ok := s.tasks[id]; ok {
		return t, nil
	}
	return nil, status.Errorf(codes.NotFound, "there is no task %d", id)
}

// remove is called once for each task, by whoever stopped its lapse timer or by that timer.
func (s *Service) remove(id uint64, t *task) {
	t.stop()
	<-t.ended
	_ = t.ring.Close()
	s.mutex.Lock()
	defer s.mutex.Unlock()
	delete(s.tasks, id)
}
