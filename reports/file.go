package reports

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/hilbench/hilbench/reports/runfolder"
)

// WriteFile writes a report on the run folder dir to a file. A file that is
// there already stays as it was unless the whole report could be written.
func WriteFile(ctx context.Context, path, dir string, o Options) error {
	write := func(w io.Writer) error { return WriteContext(ctx, w, dir, o) }
	if target, err := filepath.EvalSymlinks(path); err == nil && isRegular(target) {
		path = target
	}
	info, err := os.Stat(path)
	switch name := filepath.Base(path); {
	case !isFolder(filepath.Dir(path)):
		return fmt.Errorf("%w: %s is not a folder", ErrBadRequest, filepath.Dir(path))
	case err != nil:
	case info.IsDir():
		return fmt.Errorf("%w: %s is a folder, not a file", ErrBadRequest, path)
	case (name == runfolder.LogFile || name == runfolder.ManifestFile) && isRegular(filepath.Join(filepath.Dir(path), runfolder.LogFile)):
		return fmt.Errorf("%w: %s holds a run's data, which are never overwritten", ErrBadRequest, path)
	case !info.Mode().IsRegular(): // A pipe or a device cannot be replaced.
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return cmp.Or(write(file), file.Close())
	}
	return replaceFile(path, write)
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// replaceFile leaves the file at path as it was unless all of the new one could be written.
func replaceFile(path string, write func(io.Writer) error) error {
	draft := fmt.Sprintf("%s.%s.tmp", path, rand.Text()[:8])
	file, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err == nil {
		if err = cmp.Or(write(file), file.Close()); err == nil {
			err = os.Rename(draft, path)
		}
		if err != nil {
			_ = os.Remove(draft)
		}
	}
	if failure, ok := errors.AsType[*fs.PathError](err); ok && failure.Path == draft {
		return fmt.Errorf("write %s: %w", path, failure.Err)
	}
	return err
}
