package access

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func issue(a *Authority, role Role, name string, valid time.Duration) string {
	return must(a.Issue(Request{Identity: Identity{role, name}, Expires: time.Now().Add(valid)}))
}

// unchecked gives credentials that Load would refuse, as another program might present them.
func unchecked(folder string, trust *Credentials) *Credentials {
	return &Credentials{pair: must(readPair(folder)), roots: trust.roots}
}

// whoAmI answers every check with an error that names the caller.
type whoAmI struct {
	grpc_health_v1.UnimplementedHealthServer
}

func (whoAmI) Check(ctx context.Context, _ *grpc_health_v1.HealthCheckRequest) (*grpc_health_v1.HealthCheckResponse, error) {
	return nil, status.Error(codes.NotFound, "hello "+Caller(ctx).String())
}

func serve(t *testing.T, c *Credentials) string {
	listener := must(c.Listen("127.0.0.1:0", false))
	server := grpc.NewServer(c.ServerOptions()...)
	grpc_health_v1.RegisterHealthServer(server, whoAmI{})
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	return listener.Addr().String()
}

func call(t *testing.T, c *Credentials, address string, want Identity) string {
	conn := must(c.Dial(address, want))
	defer func() { _ = conn.Close() }()
	_, err := grpc_health_v1.NewHealthClient(conn).Check(t.Context(), &grpc_health_v1.HealthCheckRequest{})
	return c.Explain("peer", err).Error()
}

func TestWhoGetsIn(t *testing.T) {
	lab, other := must(OpenAuthority(t.TempDir())), must(OpenAuthority(t.TempDir()))
	user, node, server := must(Load(issue(lab, User, "ci", time.Hour))), must(Load(issue(lab, Node, "a", time.Hour))), must(Load(issue(lab, Server, "lab", time.Hour)))
	foreign := issue(other, User, "ci", time.Hour)
	a, anyServer := Identity{Node, "a"}, Identity{Role: Server}
	for name, c := range map[string]struct {
		caller, callee *Credentials
		want           Identity
		says           string
	}{
		"user to node":         {user, node, a, "hello user ci"},
		"server to node":       {server, node, a, "hello server lab"},
		"user to server":       {user, server, anyServer, "hello user ci"},
		"neither has TLS":      {nil, nil, a, "hello anonymous"},
		"no certificate":       {nil, node, a, "give --certs"},
		"peer without TLS":     {user, nil, a, "does not use TLS"},
		"another lab":          {must(Load(foreign)), node, a, "another authority"},
		"foreign caller":       {unchecked(foreign, user), node, a, "refused"},
		"expired caller":       {unchecked(issue(lab, User, "old", -time.Hour), user), node, a, "refused"},
		"expired node":         {user, unchecked(issue(lab, Node, "old", -time.Hour), user), Identity{Role: Node}, "expired on"},
		"node calls":           {node, server, anyServer, "refused"},
		"user poses as node":   {server, user, Identity{Node, "ci"}, "user ci is not valid for this use"},
		"user poses as server": {user, user, anyServer, "not trusted"},
		"node poses as server": {user, node, anyServer, "certificate of node a, not of a server"},
		"another node":         {user, node, Identity{Node, "b"}, "certificate of node a, not of node b"},
	} {
		got := call(t, c.caller, serve(t, c.callee), c.want)
		if !strings.Contains(got, c.says) || strings.Contains(got, "rpc error") || strings.Contains(got, "desc =") {
			t.Errorf("%s: got %q, want a plain sentence with %q", name, got, c.says)
		}
	}
}

func TestAClosedPortIsUnreachable(t *testing.T) {
	var none *Credentials
	listener := must(none.Listen("127.0.0.1:0", false))
	_ = listener.Close()
	if got := call(t, nil, listener.Addr().String(), Identity{}); got != "peer is unreachable: nothing listens there" {
		t.Error(got)
	}
}

func TestACertificateEndsOnAnOpenConnectionToo(t *testing.T) {
	lab := must(OpenAuthority(t.TempDir()))
	state := &tls.ConnectionState{}
	state.VerifiedChains = append(state.VerifiedChains, nil)
	state.VerifiedChains[0] = append(state.VerifiedChains[0], must(readPair(issue(lab, User, "old", -time.Second))).Leaf)
	if _, err := Peer(state); err == nil || !strings.Contains(err.Error(), "user old expired") {
		t.Error(err)
	}
}

func TestNothingListensBeyondLoopbackWithoutTLS(t *testing.T) {
	var none *Credentials
	for _, address := range []string{":0", "", "0.0.0.0:0", "[::]:0", "192.0.2.1:0"} {
		if _, err := none.Listen(address, false); err == nil || !strings.Contains(err.Error(), "--insecure") {
			t.Errorf("%q: %v", address, err)
		}
	}
}

func TestKeysArePrivateAndNeverOverwritten(t *testing.T) {
	dir := t.TempDir()
	first := must(OpenAuthority(dir))
	folder := issue(first, Node, "a", time.Hour)
	key := must(os.ReadFile(filepath.Join(folder, KeyFile)))
	again := must(OpenAuthority(dir))
	if !first.New || again.New || !again.certificate.Equal(first.certificate) {
		t.Error("the authority was replaced")
	}
	if _, err := again.Issue(Request{Identity: Identity{Node, "a"}}); !errors.Is(err, fs.ErrExist) || !bytes.Equal(key, must(os.ReadFile(filepath.Join(folder, KeyFile)))) {
		t.Errorf("the key was replaced: %v", err)
	}
	for _, holder := range []string{folder, first.Folder()} {
		if mode := must(os.Stat(filepath.Join(holder, KeyFile))).Mode(); mode != 0o600 && runtime.GOOS != "windows" {
			t.Errorf("%s: mode %v", holder, mode)
		}
	}
	for _, name := range []string{"", "../a", "a/b", ".", "a b", "a\n", strings.Repeat("a", 65)} {
		if _, err := again.Issue(Request{Identity: Identity{User, name}}); err == nil {
			t.Errorf("the name %q was taken", name)
		}
	}
	_ = os.RemoveAll(first.Folder())
	if _, err := OpenAuthority(dir); err == nil {
		t.Error("a second authority was made beside the first one's certificates")
	}
}

func TestLoadSaysWhatIsWrong(t *testing.T) {
	dir := t.TempDir()
	lab, other := must(OpenAuthority(dir)), must(OpenAuthority(t.TempDir()))
	stranger := issue(other, Node, "x", time.Hour)
	changed := func(name, file string, edit func([]byte) []byte) string {
		folder := issue(lab, Node, name, time.Hour)
		path := filepath.Join(folder, file)
		if err := os.WriteFile(path, edit(must(os.ReadFile(path))), 0o600); err != nil {
			t.Fatal(err)
		}
		return folder
	}
	strangers := func(file string) func([]byte) []byte {
		return func([]byte) []byte { return must(os.ReadFile(filepath.Join(stranger, file))) }
	}
	for says, folder := range map[string]string{
		"cert.pem is missing": t.TempDir(),
		"whole lab":           dir,
		"expired on":          issue(lab, Node, "old", -time.Hour),
		"a node's is needed":  issue(lab, User, "ci", time.Hour),
		"another authority":   changed("foreign", AuthorityFile, strangers(AuthorityFile)),
		"and its key":         changed("mixed", KeyFile, strangers(KeyFile)),
		"not a whole PEM":     changed("cut", CertificateFile, func(b []byte) []byte { return b[:100] }),
	} {
		if _, err := Load(folder, Node); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
	pasted := changed("pasted", KeyFile, func(b []byte) []byte {
		return append([]byte("\ufeff  "), bytes.ReplaceAll(b, []byte("\n"), []byte("\r\n  "))...)
	})
	if _, err := Load(pasted, Node); err != nil {
		t.Error(err)
	}
}
