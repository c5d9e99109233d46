// Package history is the server's data folder. Run 12 has its record in
// runs/12.json and its run folder in runs/12. Every path is made from a number.
package history

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/gofrs/flock"
	"google.golang.org/protobuf/encoding/protojson"

	"github.com/hilbench/hilbench/internal/textfile"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Format is the version of the records that this package writes, and the newest that it reads.
const Format = 1

// maxRecord holds the largest request with every character escaped.
const maxRecord = 32 << 20

// Store is an open data folder, which no other server can open.
type Store struct {
	runs string
	lock *flock.Flock
}

// Open makes the folder if it is not there.
func Open(dir string) (*Store, error) {
	s := &Store{runs: filepath.Join(dir, "runs"), lock: flock.New(filepath.Join(dir, "lock"))}
	if err := os.MkdirAll(s.runs, 0o750); err != nil {
		return nil, fmt.Errorf("data folder: %w", err)
	}
	if locked, err := s.lock.TryLock(); err != nil {
		return nil, fmt.Errorf("data folder: %w", err)
	} else if !locked {
		return nil, fmt.Errorf("another server is using the data folder %s; give this one its own with --data", dir)
	}
	return s, nil
}

// Close lets another server in.
func (s *Store) Close() error { return s.lock.Close() }

// Folder is where a run's folder belongs.
func (s *Store) Folder(id uint64) string { return filepath.Join(s.runs, strconv.FormatUint(id, 10)) }

// Contents is what a data folder holds.
type Contents struct {
	// Runs are in the order of their ids.
	Runs []*pb.StoredRun
	// Unreadable has an error for each record that was left out. It stays on disk.
	Unreadable []error
	// LastID is the highest id that any file bears.
	LastID uint64
}

// Load reads every record.
func (s *Store) Load() (Contents, error) {
	var c Contents
	entries, err := os.ReadDir(s.runs)
	if err != nil {
		return c, fmt.Errorf("data folder: %w", err)
	}
	var ids []uint64
	for _, entry := range entries {
		name, isRecord := strings.CutSuffix(entry.Name(), ".json")
		if id, err := strconv.ParseUint(name, 10, 63); err == nil && strconv.FormatUint(id, 10) == name {
			if c.LastID = max(c.LastID, id); isRecord {
				ids = append(ids, id)
			}
		}
	}
	slices.Sort(ids)
	for _, id := range ids {
		if record, err := s.read(id); err != nil {
			c.Unreadable = append(c.Unreadable, fmt.Errorf("%s.json: %w", s.Folder(id), err))
		} else {
			c.Runs = append(c.Runs, record)
		}
	}
	return c, nil
}

func (s *Store) read(id uint64) (*pb.StoredRun, error) {
	path := s.Folder(id) + ".json"
	if info, err := os.Stat(path); err != nil {
		return nil, err
	} else if !info.Mode().IsRegular() || info.Size() > maxRecord {
		return nil, fmt.Errorf("it is not a file of at most %d MiB", maxRecord>>20)
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	record := new(pb.StoredRun)
	if err := (protojson.UnmarshalOptions{DiscardUnknown: true}).Unmarshal(textfile.Decode(text), record); err != nil {
		return nil, err
	}
	if record.GetFormat() > Format {
		return nil, fmt.Errorf("it has format %d, and this version reads up to format %d (use a newer benchctl)", record.GetFormat(), Format)
	}
	if record.GetFormat() == 0 || record.GetRun().GetId() != id || record.GetRun().GetState() == pb.RunState_RUN_STATE_UNSPECIFIED {
		return nil, fmt.Errorf("it is not the record of run %d", id)
	}
	return record, nil
}

// Save replaces a run's record. After a crash there is the old one or the new one.
func (s *Store) Save(run *pb.Run, request *pb.SubmitRunRequest) error {
	compact, err := protojson.MarshalOptions{UseProtoNames: true}.Marshal(&pb.StoredRun{Format: Format, Run: run, Request: request})
	if err != nil {
		return err
	}
	var text bytes.Buffer
	if err := json.Indent(&text, append(compact, '\n'), "", " "); err != nil {
		return err
	}
	path := s.Folder(run.GetId()) + ".json"
	draft, err := os.OpenFile(path+".new", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o640)
	if err != nil {
		return err
	}
	_, err = io.Copy(draft, &text)
	if err = errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		_ = os.Remove(draft.Name())
		return err
	}
	if err := os.Rename(draft.Name(), path); err != nil {
		return err
	}
	if folder, err := os.Open(s.runs); err == nil {
		_ = folder.Sync() // not every system can sync a folder
		_ = folder.Close()
	}
	return nil
}
