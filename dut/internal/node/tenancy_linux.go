package node

import (
	"context"
	"maps"
	"slices"
	"sync"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/hilbench/hilbench/dut/internal/backlog"
	"github.com/hilbench/hilbench/dut/internal/lease"
	"github.com/hilbench/hilbench/internal/clock"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// tenancy is all that one lease has on a node: the tasks of its latest round.
type tenancy struct {
	config      Config
	budget      *backlog.Budget
	memoryLimit uint64

	mutex  sync.Mutex
	tasks  map[uint64]*keptTask
	lastID uint64
	round  uint64
	closed bool

	tuning tuning
}

// keptTask is a task whose records are kept until they are confirmed.
type keptTask struct {
	*task
	link    *pb.Link
	second  *pb.Link
	address string // where it receives; guarded by the tenancy
	backlog *backlog.Backlog
	// wanted ends, with the cause, when the task is discarded.
	wanted  context.Context
	discard context.CancelCauseFunc
	drained chan struct{} // closed once the worker and the ring are gone
}

func newTenancy(config Config, memoryLimit uint64) *tenancy {
	return &tenancy{config: config, budget: &backlog.Budget{Bytes: config.BufferBytes}, memoryLimit: memoryLimit, tasks: map[uint64]*keptTask{}}
}

// Close ends every task, and waits for their workers.
func (t *tenancy) Close() {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.closed = true
	t.remove(lease.ErrNotHeld.Error(), slices.Collect(maps.Keys(t.tasks))...)
	t.restoreNICs()
}

func (t *tenancy) prepare(ctx context.Context, request *pb.PrepareRequest) (*pb.PrepareResponse, error) {
	id, k, err := t.add(request)
	if err != nil {
		return nil, err
	}
	answer, err := k.ask(ctx.Done(), request.GetTask())
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if err != nil {
		t.remove(err.Error(), id)
		return nil, status.Error(codes.FailedPrecondition, err.Error())
	}
	response := answer.GetPrepared()
	response.TaskId, response.NowNs, k.address = id, clock.Now(), response.GetAddress().GetIpPort()
	return response, nil
}

func (t *tenancy) add(request *pb.PrepareRequest) (uint64, *keptTask, error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	switch {
	case t.closed:
		return 0, nil, status.Error(codes.PermissionDenied, lease.ErrNotHeld.Error())
	case request.GetRound() < t.round: // held up in a cut link
		return 0, nil, status.Errorf(codes.FailedPrecondition, "round %d is over", request.GetRound())
	case request.GetRound() > t.round:
		t.round = request.GetRound()
		t.remove("the task's round is over", slices.Collect(maps.Keys(t.tasks))...)
	case len(t.tasks) >= maxTasks:
		return 0, nil, status.Errorf(codes.ResourceExhausted, "the node already has %d tasks", maxTasks)
	}
	config := request.GetTask()
	t.pin(config)
	worker, err := spawn(config, nil, t.config.Daemons)
	if err != nil {
		return 0, nil, status.Error(codes.Internal, err.Error())
	}
	contain(worker.process.Pid, t.memoryLimit)
	k := &keptTask{task: worker, link: config.GetLink(), second: config.GetSecondLink(), backlog: backlog.New(t.budget), drained: make(chan struct{})}
	k.wanted, k.discard = context.WithCancelCause(context.Background())
	go k.drain()
	t.lastID++
	t.tasks[t.lastID] = k
	return t.lastID, k, nil
}

// pin keeps a thread that the client left unpinned on the node's allowed cores, which tasks take in turn.
func (t *tenancy) pin(config *pb.Task) {
	if config.Scheduling == nil {
		config.Scheduling = &pb.Scheduling{}
	}
	if cores := t.config.Rules.Cores; t.config.Pinned && config.Scheduling.Core == nil {
		config.Scheduling.Core = &cores[len(t.tasks)%len(cores)]
	}
}

// drain empties the ring into the backlog. While that is full the ring fills too, and counts what it drops.
func (k *keptTask) drain() {
	defer close(k.drained)
	// It fails only once the task is discarded.
	_ = k.stream(k.wanted, func(message *pb.StreamResponse) error { return k.backlog.Add(k.wanted, message) })
	<-k.ended
	_ = k.ring.Close()
}

// remove is called with the mutex held.
func (t *tenancy) remove(why string, ids ...uint64) {
	var removed []*keptTask
	for _, id := range ids {
		if k := t.tasks[id]; k != nil {
			delete(t.tasks, id)
			k.discard(status.Error(codes.Aborted, why))
			k.stop()
			removed = append(removed, k)
		}
	}
	for _, k := range removed {
		<-k.drained
		k.backlog.Clear()
	}
}

func (t *tenancy) find(id uint64) (*keptTask, error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if k, ok := t.tasks[id]; ok {
		return k, nil
	}
	return nil, status.Errorf(codes.NotFound, "there is no task %d", id)
}

func (t *tenancy) addresses() (addresses []string) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	for _, k := range t.tasks {
		addresses = append(addresses, k.address)
	}
	return addresses
}
