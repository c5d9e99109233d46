package rack

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/hilbench/hilbench/internal/access"
	"github.com/hilbench/hilbench/internal/testrig"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// secureNode starts node a on loopback with TLS, and returns its lab's folder and its address.
func secureNode(t *testing.T, args ...string) (lab, address string) {
	t.Helper()
	lab = filepath.Join(t.TempDir(), "lab")
	testrig.Command(t, "certs", lab, "--node", "a", "--user", "me,ci").Expect(0)
	return lab, testrig.Command(t, append([]string{"node", "--listen", "127.0.0.1:0", "--certs", filepath.Join(lab, "node-a")}, args...)...).Listening()
}

func client(t *testing.T, address, certs, lease string) pb.NodeServiceClient {
	t.Helper()
	to := must(dial(&Node{Name: "a", Address: address}, must(access.Load(certs)), lease))
	t.Cleanup(func() { _ = to.conn.Close() })
	return to.client
}

func leased(t *testing.T, address, lab string) pb.NodeServiceClient {
	t.Helper()
	node := client(t, address, filepath.Join(lab, "user-me"), "0123456789abcdef")
	if !must(node.Lease(t.Context(), &pb.LeaseRequest{Take: true, TermNs: int64(time.Hour), Job: "one\n\x1b[2Jline"})).GetGranted() {
		t.Fatal("the lease was refused")
	}
	return node
}

func echo() *pb.Task {
	return &pb.Task{Role: &pb.Role{Role: &pb.Role_Echo{Echo: &pb.Echo{}}}, Link: &pb.Link{Kind: pb.LinkKind_LINK_KIND_UDP, Interface: "lo"}, ExpectedRecords: 1}
}

// otherVersion is a node of a later protocol.
type otherVersion struct {
	pb.UnimplementedNodeServiceServer
}

func (otherVersion) Describe(context.Context, *pb.DescribeRequest) (*pb.DescribeResponse, error) {
	return &pb.DescribeResponse{Protocol: 99, Info: &pb.NodeInfo{Version: "v9.0.0"}}, nil
}

func TestWhatKeepsARunFromANodeIsSaidPlainly(t *testing.T) {
	t.Parallel()
	lab, address := secureNode(t)
	me, foreign := filepath.Join(lab, "user-me"), filepath.Join(t.TempDir(), "lab")
	testrig.Command(t, "certs", foreign, "--user", "me").Expect(0)
	expired := must(must(access.OpenAuthority(lab)).Issue(access.Request{Identity: access.Identity{Role: access.User, Name: "old"}, Expires: time.Now().Add(-time.Hour)}))

	listener, server := must(net.Listen("tcp", "127.0.0.1:0")), grpc.NewServer()
	pb.RegisterNodeServiceServer(server, otherVersion{})
	go func() { _ = server.Serve(listener) }()
	defer server.Stop()

	suite := testrig.File(t, "s.yaml", "steps: [{name: c, kind: clock, count: 5}]")
	for _, c := range []struct {
		name, address, certs string
		status               int
		want                 string
	}{
		{"a", address, me, 0, "run folder"},
		{"a", address, "", 3, "give --certs"},
		{"a", address, filepath.Join(foreign, "user-me"), 3, "another authority"},
		{"a", address, expired, 2, "expired on"},
		{"b", address, me, 3, "it has the certificate of node a, not of node b"},
		{"a", listener.Addr().String(), "", 3, "runs benchctl v9.0.0 (protocol 99), which cannot work with this one"},
	} {
		file := testrig.File(t, "r.yaml", fmt.Sprintf("nodes: [{name: %s, address: '%s'}]", c.name, c.address))
		mentions(t, &testrig.Command(t, "run", suite, "--rig", file, "--certs", c.certs).Expect(c.status).Err, c.want)
	}

	// benchctl would not even offer these, so the node's own refusal needs another client.
	for folder, want := range map[string]codes.Code{me: codes.OK, "": codes.Unavailable, filepath.Join(foreign, "user-me"): codes.Unavailable, expired: codes.Unavailable} {
		config := must(access.Load(me)).ClientTLS(access.Identity{Role: access.Node})
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			if folder == "" {
				return &tls.Certificate{}, nil
			}
			pair, err := tls.LoadX509KeyPair(filepath.Join(folder, access.CertificateFile), filepath.Join(folder, access.KeyFile))
			return &pair, err
		}
		conn := must(grpc.NewClient(address, grpc.WithTransportCredentials(credentials.NewTLS(config)), grpc.WithNoProxy()))
		if _, err := pb.NewNodeServiceClient(conn).Describe(t.Context(), &pb.DescribeRequest{}); status.Code(err) != want {
			t.Errorf("%q: %v", folder, err)
		}
		_ = conn.Close()
	}
}

func TestAnUnreachableNodeIsNamed(t *testing.T) {
	t.Parallel()
	rack := testrig.NewRack(t, "a", "b", "c").Switch("core", "a", "b", "c")
	rack.Host("a").StartNode()
	rack.Host("c").Cut()
	mentions(t, &rack.Client("run", roundTrips(t, "count: 5")).Expect(3).Err, "node b at 10.99.1.2:7410 is unreachable: nothing listens there")
	p := rack.Client("nodes").Expect(3)
	mentions(t, &p.Out, "free", "down")
	mentions(t, &p.Err, "node b at", "node c at 10.99.1.3:7410 is unreachable")

	mentions(t, &rack.Host("b").Command("node", "--listen", ":7410").Expect(2).Err, "--certs", "--insecure")
	mentions(t, &rack.Host("b").Command("node", "--cores", "1023").Expect(2).Err, "no core 1023")
	config := testrig.File(t, "config.yaml", "node:\n  interface: [core]\n  cores: [0]\n")
	if got := rack.Host("b").Command("node", "--config", config).Listening(); got != "127.0.0.1:7410" {
		t.Errorf("without TLS it listens on %s", got)
	}
}

func TestOnlyTheHolderCanTouchATask(t *testing.T) {
	t.Parallel()
	lab, address := secureNode(t, "--interface", "lo", "--cores", "0")
	holder, ctx := leased(t, address, lab), t.Context()
	prepared := must(holder.Prepare(ctx, &pb.PrepareRequest{Task: echo(), Round: 2}))
	if s := prepared.GetScheduling(); s.Core == nil || s.GetCore() != 0 {
		t.Errorf("an unpinned task runs as %v", s)
	}
	id := prepared.GetTaskId()
	for who, other := range map[string]pb.NodeServiceClient{
		"another user with the id": client(t, address, filepath.Join(lab, "user-ci"), "0123456789abcdef"),
		"another job of the user":  client(t, address, filepath.Join(lab, "user-me"), "fedcba9876543210"),
	} {
		must(other.Release(ctx, &pb.ReleaseRequest{}))
		errs := make([]error, 6)
		_, errs[0] = other.Prepare(ctx, &pb.PrepareRequest{Task: echo(), Round: 3})
		_, errs[1] = other.Start(ctx, &pb.StartRequest{TaskId: id})
		_, errs[2] = must(other.Stream(ctx, &pb.StreamRequest{TaskId: id})).Recv()
		_, errs[3] = other.Confirm(ctx, &pb.ConfirmRequest{TaskId: id})
		_, errs[4] = other.Stop(ctx, &pb.StopRequest{TaskId: id})
		_, errs[5] = other.Renew(ctx, &pb.RenewRequest{})
		for i, err := range errs {
			if status.Code(err) != codes.PermissionDenied {
				t.Errorf("%s, call %d: %v", who, i, err)
			}
		}
		if h := must(other.Describe(ctx, &pb.DescribeRequest{})).GetHolder(); h.GetIdentity() != "user me" || h.GetJob() != "one  [2Jline" {
			t.Errorf("held by %v", h)
		}
	}
	// The lease follows its holder onto a new connection, but its limits do too.
	holder = leased(t, address, lab)
	forbidden := echo()
	forbidden.Link.Interface = "other0"
	if _, err := holder.Prepare(ctx, &pb.PrepareRequest{Task: forbidden, Round: 2}); status.Code(err) != codes.InvalidArgument {
		t.Errorf("another interface: %v", err)
	}
	if _, err := holder.Start(ctx, &pb.StartRequest{TaskId: id, Peers: []*pb.Address{{IpPort: "nowhere"}}}); status.Code(err) != codes.InvalidArgument {
		t.Errorf("a bad peer: %v", err)
	}
	if _, err := holder.Prepare(ctx, &pb.PrepareRequest{Task: echo(), Round: 1}); status.Code(err) != codes.FailedPrecondition {
		t.Errorf("an earlier round: %v", err)
	}
	must(holder.Start(ctx, &pb.StartRequest{TaskId: id, Peers: []*pb.Address{prepared.GetAddress()}}))
}

// fill sets every number in m to n, as far as its type goes.
func fill(m protoreflect.Message, n int64) {
	for i := range m.Descriptor().Fields().Len() {
		switch field := m.Descriptor().Fields().Get(i); {
		case field.IsList():
		case field.Kind() == protoreflect.MessageKind:
			fill(m.Mutable(field).Message(), n)
		case field.Kind() == protoreflect.Int32Kind:
			m.Set(field, protoreflect.ValueOfInt32(int32(min(n, 1<<16))))
		case field.Kind() == protoreflect.Int64Kind:
			m.Set(field, protoreflect.ValueOfInt64(n))
		case field.Kind() == protoreflect.Uint64Kind:
			m.Set(field, protoreflect.ValueOfUint64(uint64(n)))
		case field.Kind() == protoreflect.DoubleKind:
			m.Set(field, protoreflect.ValueOfFloat64(float64(n)))
		}
	}
}

// No task here has a link or a pin, which most roles take for granted.
func TestNoRoleCanTakeItsNodeDown(t *testing.T) {
	slow(t)
	lab, address := secureNode(t, "--interface", "lo")
	node, ctx, round := leased(t, address, lab), t.Context(), uint64(0)
	before := must(node.Describe(ctx, &pb.DescribeRequest{}))
	roles := (&pb.Role{}).ProtoReflect().Descriptor().Fields()
	for i := range roles.Len() {
		for _, n := range []int64{0, 1 << 60} {
			task := &pb.Task{Role: &pb.Role{}, ExpectedRecords: 1, Scheduling: &pb.Scheduling{Wait: pb.Wait_WAIT_SLEEP}}
			fill(task.Role.ProtoReflect().Mutable(roles.Get(i)).Message(), n)
			round++
			prepared, err := node.Prepare(ctx, &pb.PrepareRequest{Task: task, Round: round})
			if err == nil {
				_, err = node.Start(ctx, &pb.StartRequest{TaskId: prepared.GetTaskId()})
			}
			if code := status.Code(err); code != codes.OK && code != codes.InvalidArgument && code != codes.FailedPrecondition {
				t.Fatalf("%v: %v", task, err)
			}
		}
	}
	must(node.Prepare(ctx, &pb.PrepareRequest{Task: echo(), Round: round + 1}))
	if must(node.Describe(ctx, &pb.DescribeRequest{})).GetInstance() != before.GetInstance() {
		t.Error("it is another node")
	}
	var workers []string
	for _, path := range must(filepath.Glob("/proc/[0-9]*")) {
		if text, _ := os.ReadFile(path + "/status"); strings.Contains(string(text), fmt.Sprintf("\nPPid:\t%d\n", before.GetInfo().GetPid())) {
			workers = append(workers, path)
		}
	}
	if len(workers) != 1 {
		t.Fatalf("the node has the workers %v", workers)
	}
	_, limit, _ := strings.Cut(string(must(os.ReadFile(workers[0]+"/limits"))), "Max address space")
	if strings.Fields(limit)[0] == "unlimited" || string(must(os.ReadFile(workers[0]+"/oom_score_adj"))) != "1000\n" {
		t.Error("a worker's memory is not bounded")
	}
}
