// Package rack is the rig of real hosts that a rig file names. It leases their
// nodes, connects their paths, and runs rounds on them through package live.
package rack

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/rig/live"
	"github.com/hilbench/hilbench/internal/document"
	"github.com/hilbench/hilbench/internal/nodeport"
	"github.com/hilbench/hilbench/internal/pin"
	"github.com/hilbench/hilbench/internal/units"
)

// Format is the newest format of rig file that this version reads.
const Format = 1

// The limits of a rig file.
const (
	maxNodes = 1024
	maxPaths = 1024
	maxWires = 1024
	maxPins  = 256 // a node
	maxCore  = 1023
	maxName  = 64
	// minGrace leaves room for a heartbeat to be late.
	minGrace = 2 * time.Second
)

// File is a rig file that has been checked.
type File struct {
	Format   int            `key:"format"`
	Name     string         `key:"name"`
	Grace    units.Duration `key:"grace"`
	Baseline string         `key:"baseline"`
	Nodes    []Node         `key:"nodes"`
	Paths    []Path         `key:"paths"`
	Wires    []Wire         `key:"wires"`

	root   *document.Node
	layout rig.Layout
}

// Node is a host.
type Node struct {
	Name string `key:"name"`
	// Address has its port once the file is checked.
	Address string `key:"address"`
	// Cores, best first, narrow those that the node offers.
	Cores []int32     `key:"cores"`
	Pins  []pin.Named `key:"pins"`
}

// Decode checks the document of a rig file. Its errors name the line.
func Decode(root *document.Node) (*File, error) {
	base := filepath.Base(root.Place.File)
	f := &File{Format: Format, Name: strings.TrimSuffix(base, filepath.Ext(base)), Grace: units.Duration(live.DefaultGrace), root: root}
	// First, or a later format would be reported by its unknown keys.
	if format := root.Get("format"); format != nil {
		if err := format.Decode("format", &f.Format); err != nil {
			return nil, err
		}
	}
	if f.Format != Format {
		return nil, root.Errorf("format", "this benchctl reads rig files of format %d, not %d", Format, f.Format)
	}
	if err := root.Decode("", f); err != nil {
		return nil, err
	}
	if f.Name == "" || len(f.Name) > 255 || strings.ContainsFunc(f.Name, unicode.IsControl) {
		return nil, root.Errorf("name", "want one short line")
	}
	if err := checkGrace(time.Duration(f.Grace)); err != nil {
		return nil, root.Errorf("grace", "%w", err)
	}
	f.layout.Name = f.Name
	for _, check := range []func() error{f.checkNodes, f.checkPaths, f.checkWires} {
		if err := check(); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func checkGrace(grace time.Duration) error {
	if grace < minGrace || grace > nodeport.MaxGrace {
		return fmt.Errorf("must be from %v to %v", units.Duration(minGrace), units.Duration(nodeport.MaxGrace))
	}
	return nil
}

func (f *File) checkNodes() error {
	if len(f.Nodes) == 0 || len(f.Nodes) > maxNodes {
		return f.root.Errorf("nodes", "a rig has from 1 to %d nodes, and this one has %d", maxNodes, len(f.Nodes))
	}
	for i := range f.Nodes {
		node, at := &f.Nodes[i], fmt.Sprintf("nodes[%d]", i)
		if err := checkName(node.Name, f.layout.Nodes); err != nil {
			return f.root.Errorf(at+".name", "%w", err)
		}
		var err error
		if node.Address, err = withPort(node.Address); err != nil {
			return f.root.Errorf(at+".address", "%w", err)
		}
		if j := slices.IndexFunc(f.Nodes[:i], func(other Node) bool { return other.Address == node.Address }); j >= 0 {
			return f.root.Errorf(at+".address", "node %s is at %s too", f.Nodes[j].Name, node.Address)
		}
		for j, core := range node.Cores {
			if core < 0 || core > maxCore || slices.Contains(node.Cores[:j], core) {
				return f.root.Errorf(at+".cores", "want different cores from 0 to %d", maxCore)
			}
		}
		if err := f.checkPins(node, at+".pins"); err != nil {
			return err
		}
		f.layout.Nodes = append(f.layout.Nodes, node.Name)
	}
	return nil
}

// checkName is for the name of a node, a path or a pin, which must not be among taken.
func checkName(name string, taken []string) error {
	odd := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !unicode.IsMark(r) && !strings.ContainsRune("_.-", r)
	}
	switch {
	case name == "":
		return errors.New("it is missing")
	case len(name) > maxName || strings.ContainsFunc(name, odd):
		return fmt.Errorf("%.80q: a name has up to %d letters, digits and _ . -", name, maxName)
	case slices.ContainsFunc(taken, func(other string) bool { return document.Fold(other) == document.Fold(name) }):
		return fmt.Errorf("%q is given twice", name)
	}
	return nil
}

// withPort returns HOST:PORT for an address that may lack the port.
func withPort(address string) (string, error) {
	if address == "" {
		return "", errors.New("it is missing; give the host's name or address, as HOST or HOST:PORT")
	}
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		host, port = strings.TrimSuffix(strings.TrimPrefix(address, "["), "]"), nodeport.Default
	}
	_, notIP := netip.ParseAddr(host)
	odd := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_.-", r)
	}
	if number, err := strconv.ParseUint(port, 10, 16); err != nil || number == 0 || host == "" || len(host) > 253 || notIP != nil && strings.ContainsFunc(host, odd) {
		return "", fmt.Errorf("%.80q is neither HOST nor HOST:PORT", address)
	}
	return net.JoinHostPort(host, port), nil
}
