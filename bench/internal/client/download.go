package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// maxFiles is far above what a run folder has.
const maxFiles = 1000

// Download writes a run's files into the folder dir. It replaces none, and
// where it fails it leaves none, since part of a run could pass for all of it.
func (c *Client) Download(ctx context.Context, id uint64, dir string) error {
	return c.persist(ctx, func(ctx context.Context, _ func()) error {
		stream, err := c.api.DownloadRun(ctx, &pb.DownloadRunRequest{Id: id})
		if err != nil {
			return err
		}
		d := download{dir: dir}
		for err == nil {
			var chunk *pb.DownloadRunResponse
			if chunk, err = stream.Recv(); err == nil {
				err = d.take(chunk)
			}
		}
		if closed := d.closeFile(); errors.Is(err, io.EOF) {
			err = closed
		}
		if err != nil {
			for _, path := range d.written {
				_ = os.Remove(path)
			}
		}
		return err
	})
}

type download struct {
	dir     string
	file    *os.File
	written []string
}

func (d *download) take(chunk *pb.DownloadRunResponse) error {
	if name := chunk.GetName(); name != "" || d.file == nil {
		// IsLocal knows the names that are devices on Windows.
		if !regexp.MustCompile(`^\w[\w.-]{0,127}$`).MatchString(name) || !filepath.IsLocal(name) {
			return fmt.Errorf("the server sent a file named %q, which has no place in a run folder", name)
		}
		if len(d.written) == maxFiles {
			return fmt.Errorf("the server sent more than %d files", maxFiles)
		}
		if err := d.closeFile(); err != nil {
			return err
		}
		file, err := os.OpenFile(filepath.Join(d.dir, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err != nil {
			return err
		}
		d.file, d.written = file, append(d.written, file.Name())
	}
	_, err := d.file.Write(chunk.GetData())
	return err
}

func (d *download) closeFile() error {
	file := d.file
	if d.file = nil; file == nil {
		return nil
	}
	return file.Close()
}
