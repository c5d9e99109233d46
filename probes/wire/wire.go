// Package wire is a probe wire in shared memory, for processes of one host.
//
// Each line has one writer and any number of readers. It carries the time of
// each edge, so its pins are probes.EdgeSources. Driving a pin and reading its
// edges allocate nothing, take no lock and never park the goroutine.
// The wire needs Linux.
package wire

import (
	"errors"
	"fmt"
	"os"
	"unsafe"

	"periph.io/x/conn/v3/gpio"
)

// MaxLines is the most lines that a wire has.
const MaxLines = 128

// Wire is one process's view of a set of lines, which all start low.
type Wire struct {
	files  []*os.File // the memory, then one bell a line
	memory []byte
	pins   []pin
}

// Create makes a wire of so many lines.
func Create(lines int) (*Wire, error) {
	if lines < 1 || lines > MaxLines {
		return nil, fmt.Errorf("a probe wire has 1 to %d lines, not %d", MaxLines, lines)
	}
	files, err := createFiles(lines)
	var w *Wire
	if err == nil {
		w, err = Attach(files)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("create the probe wire: %w", err), closeAll(files))
	}
	return w, nil
}

// Attach joins the wire that files came from. On success it owns them.
func Attach(files []*os.File) (*Wire, error) {
	lines := len(files) - 1
	if lines < 1 {
		return nil, fmt.Errorf("attach the probe wire: got %d files, need at least 2", len(files))
	}
	info, err := files[0].Stat()
	if err != nil {
		return nil, fmt.Errorf("attach the probe wire: %w", err)
	}
	if info.Size() != int64(lines*lineBytes) {
		return nil, fmt.Errorf("attach the probe wire: %d bytes of memory do not hold %d lines", info.Size(), lines)
	}
	memory, err := mapMemory(files[0], lines*lineBytes)
	if err != nil {
		return nil, fmt.Errorf("attach the probe wire: %w", err)
	}
	w := &Wire{files: files, memory: memory, pins: make([]pin, lines)}
	for i := range w.pins {
		shared := (*line)(unsafe.Pointer(&memory[i*lineBytes]))
		w.pins[i] = pin{number: i, line: shared, bell: int(files[1+i].Fd()), ear: -1}
	}
	return w, nil
}

// Files returns what another process passes to Attach, in order. The wire still owns them.
func (w *Wire) Files() []*os.File { return w.files }

// Lines returns how many lines the wire has.
func (w *Wire) Lines() int { return len(w.pins) }

// Pin returns the pin "wire:N" on a line, or gpio.INVALID where there is no such line.
// One goroutine may drive it while another reads its edges.
func (w *Wire) Pin(line int) gpio.PinIO {
	if line < 0 || line >= len(w.pins) {
		return gpio.INVALID
	}
	return &w.pins[line]
}

// Close releases this process's view. Its pins must not be used afterwards.
func (w *Wire) Close() error {
	if w.memory == nil {
		return nil
	}
	var err error
	for i := range w.pins {
		err = errors.Join(err, w.pins[i].Halt())
	}
	err = errors.Join(err, unmapMemory(w.memory), closeAll(w.files))
	*w = Wire{}
	return err
}

func closeAll(files []*os.File) (err error) {
	for _, f := range files {
		err = errors.Join(err, f.Close())
	}
	return err
}
