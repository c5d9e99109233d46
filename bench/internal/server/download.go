package server

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const chunkSize = 256 << 10

type downloadStream = grpc.ServerStreamingServer[pb.DownloadRunResponse]

func (s service) DownloadRun(request *pb.DownloadRunRequest, stream downloadStream) error {
	s.mutex.Lock()
	j := s.find(request.GetId())
	s.mutex.Unlock()
	if j == nil {
		return errNoRun(request.GetId())
	}
	folder := s.Folder(request.GetId())
	entries, err := os.ReadDir(folder)
	if errors.Is(err, fs.ErrNotExist) {
		return status.Errorf(codes.NotFound, "run %d has no folder: it has measured nothing, or the folder was deleted", request.GetId())
	}
	for _, entry := range entries {
		// A link could lead out of the data folder, and a hidden file is a draft.
		if err == nil && entry.Type().IsRegular() && !strings.HasPrefix(entry.Name(), ".") {
			err = sendFile(stream, filepath.Join(folder, entry.Name()))
		}
	}
	if _, ok := status.FromError(err); !ok {
		return status.Errorf(codes.Internal, "run %d cannot be read: %v", request.GetId(), err)
	}
	return err
}

func sendFile(stream downloadStream, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	for name := filepath.Base(path); ; name = "" {
		data, err := io.ReadAll(io.LimitReader(file, chunkSize))
		if err != nil {
			return err
		}
		if err := stream.Send(&pb.DownloadRunResponse{Name: name, Data: data}); err != nil || len(data) < chunkSize {
			return err
		}
	}
}
