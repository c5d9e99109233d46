package client

import (
	"context"
	"io/fs"
	"net"
	"path/filepath"
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/hilbench/hilbench/bench/internal/server"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// scripted is a server that sends files of any name.
type scripted struct {
	pb.UnimplementedCoordinatorServiceServer
	api   uint32
	names []string
	end   error
}

func (s scripted) DescribeServer(context.Context, *pb.DescribeServerRequest) (*pb.DescribeServerResponse, error) {
	return &pb.DescribeServerResponse{Api: s.api, Version: "9.9.9"}, nil
}

func (s scripted) DownloadRun(_ *pb.DownloadRunRequest, stream grpc.ServerStreamingServer[pb.DownloadRunResponse]) error {
	for _, name := range s.names {
		_ = stream.Send(&pb.DownloadRunResponse{Name: name, Data: []byte("x")})
	}
	return s.end
}

func dial(t *testing.T, s scripted) (*Client, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	api := grpc.NewServer()
	pb.RegisterCoordinatorServiceServer(api, s)
	go func() { _ = api.Serve(listener) }()
	t.Cleanup(api.Stop)
	return Dial(t.Context(), listener.Addr().String(), nil)
}

func TestADownloadStaysInItsFolderAndIsWholeOrAbsent(t *testing.T) {
	dir := t.TempDir()
	top := filepath.Dir(dir)
	scripts := []scripted{{names: []string{""}}, {names: []string{"a"}, end: status.Error(codes.Internal, "disk")}}
	for _, name := range []string{"../out", "..", ".", filepath.Join(top, "out"), `..\out`, "sub/file", ".profile", "C:out", "a\x00", "a\n", "-rf", "first"} {
		scripts = append(scripts, scripted{names: []string{"first", name}})
	}
	for _, script := range scripts {
		script.api = server.API
		c, err := dial(t, script)
		if err != nil {
			t.Fatal(err)
		}
		if err := c.Download(t.Context(), 1, dir); err == nil {
			t.Errorf("%q was taken", script.names)
		}
		_ = c.Close()
		_ = filepath.WalkDir(top, func(path string, entry fs.DirEntry, _ error) error {
			if !entry.IsDir() {
				t.Errorf("%q left %s", script.names, path)
			}
			return nil
		})
	}
}

func TestAnotherVersionGetsAPlainSentence(t *testing.T) {
	if _, err := dial(t, scripted{api: server.API + 1}); err == nil || !strings.Contains(err.Error(), "runs benchctl 9.9.9") {
		t.Error(err)
	}
}
