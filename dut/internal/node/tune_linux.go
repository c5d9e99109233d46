package node

import (
	"context"
	"sync"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/hilbench/hilbench/dut/internal/host"
	"github.com/hilbench/hilbench/dut/internal/lease"
	"github.com/hilbench/hilbench/dut/internal/nic"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Tune changes only the virtual interfaces that the local rig has made.
func (s *Service) Tune(ctx context.Context, request *pb.TuneRequest) (*pb.TuneResponse, error) {
	for _, settings := range request.GetSettings() {
		if name := settings.GetInterface(); host.State(name).GetNic().GetDriver() != "veth" {
			return nil, status.Errorf(codes.InvalidArgument, "%s is not the local rig's own, so its settings stay as they are", name)
		}
	}
	return tune(ctx, s.tuner, request)
}

// Tune changes what the node's configuration allows, until the lease ends.
func (s *Shared) Tune(ctx context.Context, request *pb.TuneRequest) (*pb.TuneResponse, error) {
	t, err := s.tenancy(ctx)
	if err != nil {
		return nil, err
	}
	if err := s.config.Rules.Tune(request); err != nil {
		return nil, status.Error(codes.InvalidArgument, err.Error())
	}
	ctx, err = t.tuning.begin(ctx)
	if err != nil {
		return nil, status.Error(codes.PermissionDenied, err.Error())
	}
	return tune(ctx, s.config.Tuner, request)
}

func tune(ctx context.Context, tuner *nic.Tuner, request *pb.TuneRequest) (*pb.TuneResponse, error) {
	if err := tuner.Set(ctx, request.GetSettings()); err != nil {
		return nil, status.Error(codes.FailedPrecondition, err.Error())
	}
	response := &pb.TuneResponse{}
	for _, name := range request.GetDescribe() {
		response.States = append(response.States, host.State(name))
	}
	return response, nil
}

// tuning keeps a lease's calls of Tune from taking effect after a later one, or after its end.
type tuning struct {
	mutex  sync.Mutex
	cancel context.CancelFunc
	ended  bool
}

// begin ends the call before, and returns the context for this one.
func (t *tuning) begin(ctx context.Context) (context.Context, error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.ended {
		return nil, lease.ErrNotHeld
	}
	if t.cancel != nil {
		t.cancel()
	}
	ctx, t.cancel = context.WithCancel(ctx)
	return ctx, nil
}

func (t *tenancy) restoreNICs() {
	t.tuning.mutex.Lock()
	defer t.tuning.mutex.Unlock()
	if t.tuning.ended = true; t.tuning.cancel == nil {
		return
	}
	t.tuning.cancel()
	if err := t.config.Tuner.Restore(); err != nil {
		t.config.Log("warning: " + err.Error())
	}
}
