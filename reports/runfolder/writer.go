package runfolder

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"google.golang.org/protobuf/proto"

	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// Writer appends to a run's log. It is safe for concurrent use, as are its tables and traces.
//
// The first failure to write ends all writing, and comes out of Flush and Close.
type Writer struct {
	mu      sync.Mutex
	log     *os.File
	frame   []byte
	err     error
	series  uint32
	traces  uint32
	pending []buffer
	branch  *Branch // nil unless the writer is a Branch's, which has no log
}

// buffer is a table or a trace that holds rows.
type buffer interface {
	// release writes the rows and gives up their memory, so that a run with
	// thousands of tables pays only for those in use.
	release()
}

// Create starts a run folder at dir, which must be absent or empty, and sets m.Format.
// Otherwise, and for all but one of several callers at once, the error wraps ErrExists.
func Create(dir string, m *pb.Manifest) (*Writer, error) {
	m.Format = Format
	log, err := claim(dir)
	if errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("%s %w (a run is never overwritten: choose another)", dir, ErrExists)
	}
	if err != nil {
		return nil, fmt.Errorf("create run folder: %w", err)
	}
	if err := writeManifest(dir, m); err != nil {
		// Leave the folder empty, so that it can be used once the cause is gone.
		_ = log.Close()
		_ = os.Remove(log.Name())
		return nil, fmt.Errorf("create run folder: %w", err)
	}
	return &Writer{log: log, frame: make([]byte, headerSize)}, nil
}

// claim creates the log in an empty folder. Whoever creates it owns the folder.
func claim(dir string) (*os.File, error) {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return nil, fs.ErrExist
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	folder, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	defer func() { _ = folder.Close() }()
	if _, err := folder.Readdirnames(1); err == nil {
		return nil, fs.ErrExist
	} else if !errors.Is(err, io.EOF) {
		return nil, err
	}
	return os.OpenFile(filepath.Join(dir, LogFile), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

// Warn stores a warning.
func (w *Writer) Warn(warning *pb.Warning) {
	w.store(&pb.Entry{Entry: &pb.Entry_Warning{Warning: warning}})
}

// Round stores how a round was run.
func (w *Writer) Round(round *pb.RoundSetup) {
	w.store(&pb.Entry{Entry: &pb.Entry_Round{Round: round}})
}

// NIC stores how an interface was during a part of a case.
func (w *Writer) NIC(use *pb.NicUse) {
	w.store(&pb.Entry{Entry: &pb.Entry_NicUse{NicUse: use}})
}

// Occupancy stores who held a simulated medium.
func (w *Writer) Occupancy(occupancy *pb.Occupancy) {
	w.store(&pb.Entry{Entry: &pb.Entry_Occupancy{Occupancy: occupancy}})
}

// SlotTimeline stores a stretch of a protocol's slots.
func (w *Writer) SlotTimeline(timeline *pb.SlotTimeline) {
	w.store(&pb.Entry{Entry: &pb.Entry_SlotTimeline{SlotTimeline: timeline}})
}

// Figure stores a result that is one number.
func (w *Writer) Figure(figure *pb.Figure) {
	w.store(&pb.Entry{Entry: &pb.Entry_Figure{Figure: figure}})
}

// Buckets stores the histogram of a series that NewTable has declared and that has no rows.
func (w *Writer) Buckets(buckets *pb.Buckets) {
	w.store(&pb.Entry{Entry: &pb.Entry_Buckets{Buckets: buckets}})
}

// Flush hands all buffered rows to the operating system, where they outlive the process.
func (w *Writer) Flush() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.flush()
	return w.err
}

// Close writes the buffered rows and then end, and waits for the disk.
// A nil end leaves the run marked as cut off. Closing again changes nothing.
func (w *Writer) Close(end *pb.End) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.log == nil {
		return w.err
	}
	w.flush()
	if end != nil {
		w.write(&pb.Entry{Entry: &pb.Entry_End{End: end}})
	}
	w.fail(w.log.Sync())
	w.fail(w.log.Close())
	w.log = nil
	return w.err
}

func (w *Writer) flush() {
	for _, b := range w.pending {
		b.release()
	}
	clear(w.pending)
	w.pending = w.pending[:0]
}

func (w *Writer) store(entry *pb.Entry) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.write(entry)
}

func (w *Writer) write(entry *pb.Entry) {
	if w.branch != nil {
		w.branch.emit(proto.CloneOf(entry))
		return
	}
	if w.log == nil {
		w.fail(fmt.Errorf("write %s: %w", LogFile, fs.ErrClosed))
	}
	if w.err != nil {
		return
	}
	frame, err := proto.MarshalOptions{}.MarshalAppend(w.frame[:headerSize], entry)
	if err != nil {
		frame, err = proto.MarshalOptions{}.MarshalAppend(w.frame[:headerSize], withValidText(entry))
	}
	if err == nil && len(frame)-headerSize > maxPayload {
		err = fmt.Errorf("an entry of %d bytes is over the limit of %d", len(frame)-headerSize, maxPayload)
	}
	if err != nil {
		w.fail(fmt.Errorf("write %s: %w", w.log.Name(), err))
		return
	}
	w.frame = frame
	seal(frame)
	_, err = w.log.Write(frame)
	w.fail(err)
}

func (w *Writer) fail(err error) {
	if w.err == nil {
		w.err = err
	}
}
