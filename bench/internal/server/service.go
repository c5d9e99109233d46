package server

import (
	"context"
	"errors"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/hilbench/hilbench/internal/access"
	"github.com/hilbench/hilbench/internal/version"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const (
	maxQueuedPerOwner = 200
	// maxLabelBytes bounds what every listing of a run repeats.
	maxLabelBytes = 64 << 10
	// maxPageBytes keeps a page within what a gRPC client accepts by default.
	maxPageBytes = 2 << 20
	// watchInterval bounds how often a watcher is told of progress.
	watchInterval = 100 * time.Millisecond
)

// service is the server's gRPC face.
type service struct {
	pb.UnimplementedCoordinatorServiceServer
	*Server
}

func errClosing() error { return status.Error(codes.Unavailable, "it is shutting down") }

func errNoRun(id uint64) error { return status.Errorf(codes.NotFound, "there is no run %d", id) }

func (s service) DescribeServer(ctx context.Context, _ *pb.DescribeServerRequest) (*pb.DescribeServerResponse, error) {
	return &pb.DescribeServerResponse{Version: version.String(), Api: API, Rig: validText(s.config.Rig), Caller: access.Caller(ctx).String()}, nil
}

func (s service) SubmitRun(ctx context.Context, request *pb.SubmitRunRequest) (*pb.SubmitRunResponse, error) {
	run := &pb.Run{Owner: access.Caller(ctx).String(), Labels: request.GetLabels(), State: pb.RunState_RUN_STATE_QUEUED}
	if proto.Size(run) > maxLabelBytes {
		return nil, status.Errorf(codes.InvalidArgument, "--label: the labels are over the limit of %d KiB", maxLabelBytes>>10)
	}
	err := s.survive(func() error {
		plan, err := s.config.Bench.Plan(request)
		run.Suite, run.Nodes = plan.Suite, plan.Nodes
		return err
	})
	if errors.Is(err, ErrRig) {
		return nil, status.Error(codes.FailedPrecondition, err.Error())
	} else if err != nil {
		return nil, status.Error(codes.InvalidArgument, err.Error())
	}

	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.isClosing() {
		return nil, errClosing()
	}
	if s.queuedBy(run.GetOwner()) >= maxQueuedPerOwner {
		return nil, status.Errorf(codes.ResourceExhausted, "%s has %d runs waiting, which is the limit", run.GetOwner(), maxQueuedPerOwner)
	}
	run.Id, run.Submitted = s.lastID+1, timestamppb.Now()
	if err := s.store.Save(run, request); err != nil {
		return nil, status.Errorf(codes.Internal, "the run cannot be stored: %v", err)
	}
	j := newJob(run, request)
	s.lastID, s.jobs = run.GetId(), append(s.jobs, j)
	s.config.Log.Info("run queued", "run", run.GetId(), "owner", run.GetOwner(), "suite", run.GetSuite(), "nodes", run.GetNodes())
	s.enqueue(j)
	s.dispatch()
	return &pb.SubmitRunResponse{Run: s.view(j)}, nil
}

func (s service) queuedBy(owner string) (count int) {
	for _, id := range s.queue.Waiting() {
		if s.find(id).run.GetOwner() == owner {
			count++
		}
	}
	return count
}

func (s service) WatchRun(request *pb.WatchRunRequest, stream grpc.ServerStreamingServer[pb.WatchRunResponse]) error {
	ctx := stream.Context()
	j, leave := s.attend(request.GetId(), access.Caller(ctx))
	if j == nil {
		return errNoRun(request.GetId())
	}
	defer leave()
	for sent := 0; ; {
		s.mutex.Lock()
		update, changed := &pb.WatchRunResponse{Run: s.view(j), Warnings: j.warnings[sent:]}, j.changed
		s.mutex.Unlock()
		sent += len(update.GetWarnings())
		if err := stream.Send(update); err != nil || Ended(update.GetRun()) {
			return err
		}
		var closing <-chan struct{} // a running run ends by itself when the server closes
		if update.GetRun().GetState() == pb.RunState_RUN_STATE_QUEUED {
			closing = s.closing
		}
		time.Sleep(watchInterval)
		select {
		case <-changed:
		case <-closing:
			return errClosing()
		case <-ctx.Done():
			return status.FromContextError(ctx.Err()).Err()
		}
	}
}

// attend keeps an attached run alive until leave is called, if caller owns it.
func (s service) attend(id uint64, caller access.Identity) (j *job, leave func()) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if j = s.find(id); j == nil || j.run.GetOwner() != caller.String() {
		return j, func() {}
	}
	j.watchers++
	j.stopWaitingForOwner()
	return j, func() {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		j.watchers--
		s.waitForOwner(j)
	}
}

func (s service) CancelRun(ctx context.Context, request *pb.CancelRunRequest) (*pb.CancelRunResponse, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	j, caller := s.find(request.GetId()), access.Caller(ctx)
	if j == nil {
		return nil, errNoRun(request.GetId())
	}
	// Without TLS there are no identities to tell apart.
	if caller.Role == access.User && j.run.GetOwner() != caller.String() {
		return nil, status.Errorf(codes.PermissionDenied, "run %d belongs to %s, so %v may not cancel it", request.GetId(), j.run.GetOwner(), caller)
	}
	s.cancel(j, "cancelled by "+caller.String())
	return &pb.CancelRunResponse{Run: s.view(j)}, nil
}

func (s service) ListRuns(_ context.Context, request *pb.ListRunsRequest) (*pb.ListRunsResponse, error) {
	size, bytes := int(min(request.GetPageSize(), 1000)), 0
	if size == 0 {
		size = 100
	}
	page := new(pb.ListRunsResponse)
	for _, run := range s.Runs() {
		if request.GetBefore() != 0 && run.GetId() >= request.GetBefore() {
			continue
		}
		if len(page.Runs) == size || bytes > maxPageBytes {
			page.NextBefore = page.Runs[len(page.Runs)-1].GetId()
			break
		}
		page.Runs, bytes = append(page.Runs, run), bytes+proto.Size(run)
	}
	return page, nil
}
