package runfolder

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"google.golang.org/protobuf/proto"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Reader reads a run folder as it was at Open, even while the run goes on.
// It holds no file open between scans.
type Reader struct {
	Manifest *pb.Manifest
	log      string
	size     int64
	// stopped returns why a scan should end early.
	stopped func() error
}

// Visitor receives a log's entries in order. Any of its functions may be nil,
// and an error from one ends the scan. A series or trace is always declared
// before anything that refers to it.
type Visitor struct {
	// Entry gets everything but the two kinds of batch, and may keep it.
	Entry func(*pb.Entry) error
	// Batch and TraceBatch get memory that the scan uses again.
	Batch      func(*Batch) error
	TraceBatch func(*TraceBatch) error
	// raw gets every valid entry as it is stored.
	raw func([]byte) error
}

// Damage says what a scan could not read. It is zero for a sound, finished log.
type Damage struct {
	// CutOff means that the log has no End: its writer died, or is still at work.
	CutOff bool
	// SkippedBytes counts what was not part of a whole, valid entry.
	SkippedBytes int64
}

// Open reads the manifest of the run folder dir. Its errors wrap ErrUnreadable.
func Open(dir string) (*Reader, error) {
	r := &Reader{log: filepath.Join(dir, LogFile), stopped: context.Background().Err}
	if err := r.open(dir); err != nil {
		return nil, fmt.Errorf("%w %s: %w", ErrUnreadable, dir, err)
	}
	return r, nil
}

func (r *Reader) open(dir string) error {
	info, err := os.Stat(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return fs.ErrNotExist
	}
	if err != nil {
		return err
	}
	if !info.IsDir() {
		return fmt.Errorf("it is a file (give the folder that holds %s)", ManifestFile)
	}
	if r.Manifest, err = readManifest(dir); errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("it has no %s (give a folder that benchctl run or import wrote)", ManifestFile)
	} else if err != nil {
		return err
	}
	r.size, err = regularSize(r.log)
	return err
}

// Until returns a reader whose scans stop when ctx ends.
func (r *Reader) Until(ctx context.Context) *Reader {
	limited := *r
	limited.stopped = ctx.Err
	return &limited
}

// Scan streams every whole entry to v, those after a damaged stretch too.
// It can be called again, and gives the same entries each time.
func (r *Reader) Scan(v Visitor) (Damage, error) { return r.Follow().scan(v, r.size) }

// Follower reads a log that is still being written, each entry once.
type Follower struct {
	log     string
	offset  int64 // after the last whole entry
	decoder decoder
	stopped func() error
}

// Follow starts at the log's beginning.
func (r *Reader) Follow() *Follower {
	return &Follower{log: r.log, stopped: r.stopped, decoder: decoder{series: map[uint32]bool{}, signals: map[uint32]int{}}}
}

// Next streams the whole entries that have been written since the last call.
func (f *Follower) Next(v Visitor) error {
	size, err := regularSize(f.log)
	if err == nil {
		_, err = f.scan(v, size)
	}
	return err
}

func (f *Follower) scan(v Visitor, size int64) (Damage, error) {
	file, err := os.Open(f.log)
	if err != nil {
		return Damage{}, fmt.Errorf("%w: %w", ErrUnreadable, err)
	}
	defer func() { _ = file.Close() }()
	frames := frameReader{in: bufio.NewReaderSize(io.NewSectionReader(file, f.offset, size-f.offset), 1<<18), damage: Damage{CutOff: true}}
	d := &f.decoder
	for {
		skipped := frames.damage.SkippedBytes
		payload, err := frames.next()
		if errors.Is(err, io.EOF) {
			return frames.damage, nil
		}
		if err = cmp.Or(err, f.stopped()); err != nil {
			return frames.damage, err
		}
		f.offset += frames.damage.SkippedBytes - skipped + headerSize + int64(len(payload))
		entry := new(pb.Entry)
		if proto.Unmarshal(payload, entry) != nil || !d.accept(entry) {
			frames.damage.SkippedBytes += headerSize + int64(len(payload))
			continue
		}
		if err := call(v.raw, payload); err != nil {
			return frames.damage, err
		}
		switch e := entry.GetEntry().(type) {
		case nil: // A kind of entry that a later version added.
		case *pb.Entry_Batch:
			err = call(v.Batch, &d.batch)
		case *pb.Entry_TraceBatch:
			err = call(v.TraceBatch, &d.traceBatch)
		default:
			if _, ok := e.(*pb.Entry_End); ok {
				frames.damage.CutOff = false
			}
			err = call(v.Entry, entry)
		}
		if err != nil {
			return frames.damage, err
		}
	}
}

func call[T any](visit func(T) error, arg T) error {
	if visit == nil {
		return nil
	}
	return visit(arg)
}
