package node

import (
	"context"
	"crypto/rand"
	"slices"
	"strings"
	"time"
	"unicode"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"github.com/hilbench/hilbench/dut/internal/host"
	"github.com/hilbench/hilbench/dut/internal/lease"
	"github.com/hilbench/hilbench/dut/internal/nic"
	"github.com/hilbench/hilbench/dut/internal/permit"
	"github.com/hilbench/hilbench/dut/internal/timekeeper"
	"github.com/hilbench/hilbench/internal/access"
	"github.com/hilbench/hilbench/internal/clock"
	"github.com/hilbench/hilbench/internal/nodeport"
	"github.com/hilbench/hilbench/internal/version"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// The bounds of a lease.
const (
	minTerm          = time.Second
	maxTerm          = 2 * nodeport.MaxGrace
	minID, maxID     = 16, 64
	maxJobCharacters = 200
)

// Config is a rack node's own configuration.
type Config struct {
	Name  string
	Rules permit.Rules
	// Pinned says that no timed thread may run off Rules.Cores, even where the client pins none.
	Pinned bool
	// BufferBytes bounds the records that are kept for a coordinator which cannot be reached.
	BufferBytes int64
	Log         func(string)
	Daemons     timekeeper.Daemons
	Tuner       *nic.Tuner
}

// Shared is the node service of a rack. It serves one lease at a time, and
// trusts no request. Its server needs ServerOptions.
type Shared struct {
	pb.UnimplementedNodeServiceServer
	config   Config
	instance string
	leases   *lease.Table[*tenancy]
}

// NewShared returns the service of a free node.
func NewShared(config Config) *Shared {
	limit := workerMemoryLimit()
	open := func() *tenancy { return newTenancy(config, limit) }
	return &Shared{config: config, instance: rand.Text(), leases: lease.New(open, config.Log)}
}

// Close ends the lease and its tasks.
func (s *Shared) Close() { s.leases.Close() }

// Describe tells what the node is, what it offers, and who has it.
func (s *Shared) Describe(context.Context, *pb.DescribeRequest) (*pb.DescribeResponse, error) {
	info, rules := host.Describe(), s.config.Rules
	info.Name = s.config.Name
	info.Nics = slices.DeleteFunc(info.Nics, func(nic *pb.Nic) bool { return !slices.Contains(rules.Interfaces, nic.GetName()) })
	// Isolated cores are outside the affinity that the node inherits.
	info.Cores = slices.Compact(slices.Sorted(slices.Values(slices.Concat(info.Cores, rules.Cores))))
	holder, waiting := s.leases.Status()
	return &pb.DescribeResponse{
		Info: info, NowNs: clock.Now(), Protocol: version.Protocol, Instance: s.instance,
		Offer:  &pb.Offer{Interfaces: rules.Interfaces, Pins: rules.Pins, Cores: rules.Cores},
		Holder: describeHolder(holder), Waiting: uint32(waiting),
	}, nil
}

func describeHolder(h *lease.Holder) *pb.Holder {
	if h == nil {
		return nil
	}
	return &pb.Holder{Identity: h.Identity, Job: h.Job, HeldNs: int64(time.Since(h.Since))}
}

// Lease asks for the node, or takes it.
func (s *Shared) Lease(ctx context.Context, request *pb.LeaseRequest) (*pb.LeaseResponse, error) {
	key, term := leaseKey(ctx), time.Duration(request.GetTermNs())
	if len(key.ID) < minID || len(key.ID) > maxID {
		return nil, status.Errorf(codes.InvalidArgument, "the metadata %s must hold a random id of %d to %d characters", nodeport.LeaseKey, minID, maxID)
	}
	if request.GetTake() && (term < minTerm || term > maxTerm) {
		return nil, status.Errorf(codes.InvalidArgument, "a lease's term is from %v to %v", minTerm, maxTerm)
	}
	granted, holder := s.leases.Ask(connection(ctx), lease.Claim{
		Key: key, Job: oneLine(request.GetJob()), Take: request.GetTake(), Term: term, Since: request.GetSinceUnixNs(), Reserve: request.GetReserve(),
	})
	return &pb.LeaseResponse{Granted: granted, Holder: describeHolder(holder)}, nil
}

// oneLine makes a client's text fit for other people's terminals.
func oneLine(text string) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, text))
	return string(runes[:min(len(runes), maxJobCharacters)])
}

// Renew keeps the caller's lease.
func (s *Shared) Renew(ctx context.Context, _ *pb.RenewRequest) (*pb.RenewResponse, error) {
	if err := s.leases.Renew(connection(ctx), leaseKey(ctx)); err != nil {
		return nil, status.Error(codes.PermissionDenied, err.Error())
	}
	return &pb.RenewResponse{NowNs: clock.Now()}, nil
}

// Release ends the caller's lease or its wait.
func (s *Shared) Release(ctx context.Context, _ *pb.ReleaseRequest) (*pb.ReleaseResponse, error) {
	s.leases.Release(leaseKey(ctx))
	return &pb.ReleaseResponse{}, nil
}

// Prepare checks a task, and has a worker open what it needs.
func (s *Shared) Prepare(ctx context.Context, request *pb.PrepareRequest) (*pb.PrepareResponse, error) {
	t, err := s.tenancy(ctx)
	if err != nil {
		return nil, err
	}
	if err := s.config.Rules.Task(request.GetTask()); err != nil {
		return nil, status.Error(codes.InvalidArgument, err.Error())
	}
	return t.prepare(ctx, request)
}

// Start checks a task's peers, and lets it begin.
func (s *Shared) Start(ctx context.Context, request *pb.StartRequest) (*pb.StartResponse, error) {
	t, k, err := s.task(ctx, request.GetTaskId())
	if err != nil {
		return nil, err
	}
	if err := s.config.Rules.Start(k.link, request, t.addresses()); err != nil {
		return nil, status.Error(codes.InvalidArgument, err.Error())
	}
	if err := s.config.Rules.StartSecond(k.second, request); err != nil {
		return nil, status.Error(codes.InvalidArgument, err.Error())
	}
	return k.start(ctx, request)
}

// Stream sends a task's records from one on. The task goes on if the stream breaks.
func (s *Shared) Stream(request *pb.StreamRequest, out grpc.ServerStreamingServer[pb.StreamResponse]) error {
	_, k, err := s.task(out.Context(), request.GetTaskId())
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancelCause(out.Context())
	defer cancel(nil)
	defer context.AfterFunc(k.wanted, func() { cancel(context.Cause(k.wanted)) })()
	return k.backlog.Replay(ctx, request.GetFromRecord(), func(message *pb.StreamResponse) error {
		message.NowNs = clock.Now()
		return out.Send(message)
	})
}

// Confirm forgets the records that the coordinator has.
func (s *Shared) Confirm(ctx context.Context, request *pb.ConfirmRequest) (*pb.ConfirmResponse, error) {
	_, k, err := s.task(ctx, request.GetTaskId())
	if err != nil {
		return nil, err
	}
	if err := k.backlog.Confirm(request.GetRecords()); err != nil {
		return nil, status.Error(codes.OutOfRange, err.Error())
	}
	return &pb.ConfirmResponse{}, nil
}

// Stop ends a task. One that has already ended is no error.
func (s *Shared) Stop(ctx context.Context, request *pb.StopRequest) (*pb.StopResponse, error) {
	_, k, err := s.task(ctx, request.GetTaskId())
	if err == nil {
		k.stop()
	} else if status.Code(err) != codes.NotFound {
		return nil, err
	}
	return &pb.StopResponse{}, nil
}

func leaseKey(ctx context.Context) lease.Key {
	return lease.Key{Identity: access.Caller(ctx).String(), ID: strings.Join(metadata.ValueFromIncomingContext(ctx, nodeport.LeaseKey), ",")}
}

// tenancy is the way to all that needs the lease.
func (s *Shared) tenancy(ctx context.Context) (*tenancy, error) {
	t, err := s.leases.Tenancy(leaseKey(ctx))
	if err != nil {
		return nil, status.Error(codes.PermissionDenied, err.Error())
	}
	return t, nil
}

func (s *Shared) task(ctx context.Context, id uint64) (*tenancy, *keptTask, error) {
	t, err := s.tenancy(ctx)
	if err != nil {
		return nil, nil, err
	}
	k, err := t.find(id)
	return t, k, err
}
