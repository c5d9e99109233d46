package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"time"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/bench/internal/rig/local"
	"github.com/hilbench/hilbench/bench/internal/rig/rack"
	"github.com/hilbench/hilbench/bench/internal/rig/simulated"
	"github.com/hilbench/hilbench/internal/access"
	"github.com/hilbench/hilbench/internal/document"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

// readRig returns the rig that a file describes.
func readRig(o Options) (rig.Rig, error) {
	root, err := parseRig(o.Rig)
	if err != nil {
		return nil, err
	}
	if simulated.IsModel(root) {
		return simulated.Decode(root)
	}
	file, credentials, err := readRack(root, o.Certs)
	if err != nil {
		return nil, err
	}
	if o.MaxWait < 0 {
		return nil, errors.New("--max-wait: must not be negative")
	}
	return rack.New(file, rack.Settings{
		Credentials: credentials, Job: cmp.Or(o.Job, filepath.Base(cmp.Or(o.Suite, "a check"))), Grace: o.Grace, MaxWait: o.MaxWait, Tell: o.Waiting, Ask: o.Ask,
	})
}

func parseRig(file string) (*document.Node, error) {
	data, err := document.ReadFile(file)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no rig %q; use %s, %s or a rig file", file, local.Name, simulated.Name)
	} else if err != nil {
		return nil, err
	}
	return document.Parse(file, data)
}

func readRack(root *document.Node, certs string) (*rack.File, *access.Credentials, error) {
	if simulated.IsModel(root) {
		return nil, nil, errors.New("the rig file describes a model, whose nodes are no hosts")
	}
	file, err := rack.Decode(root)
	if err != nil {
		return nil, nil, err
	}
	credentials, err := access.Load(certs, access.User, access.Server)
	return file, credentials, err
}

// NodeStatus is what a rack's node says of itself.
type NodeStatus struct {
	Name    string `json:"name"`
	Address string `json:"address"`
	// Up says that the node answers and can be used. Otherwise Problem says why not, and the rest is empty.
	Up      bool   `json:"up"`
	Problem string `json:"problem,omitempty"`

	Version string `json:"version,omitempty"`
	Kernel  string `json:"kernel,omitempty"`
	CPU     string `json:"cpu,omitempty"`
	// Interfaces, Pins and Cores are those that its configuration allows.
	Interfaces []InterfaceStatus `json:"interfaces,omitempty"`
	Pins       []string          `json:"pins,omitempty"`
	Cores      []int32           `json:"cores,omitempty"`

	// Holder is empty for a free node, and otherwise like "user ci". Job is in the holder's words.
	Holder  string        `json:"holder,omitempty"`
	Job     string        `json:"job,omitempty"`
	Held    time.Duration `json:"held_ns,omitempty"`
	Waiting int           `json:"waiting"`
}

// InterfaceStatus is a network interface of a node.
type InterfaceStatus struct {
	Name string `json:"name"`
	// Up says that it has a link.
	Up        bool     `json:"up"`
	Driver    string   `json:"driver,omitempty"`
	MTU       int      `json:"mtu,omitempty"`
	SpeedBps  int64    `json:"speed_bps,omitempty"`
	Addresses []string `json:"addresses,omitempty"`
}

// Nodes asks each node of the rig file options.Rig, with options.Certs. It
// leases none. A node that is down is no error; a bad file is an *InputError.
func Nodes(ctx context.Context, options Options) ([]NodeStatus, error) {
	if options.builtinRig() != "" {
		return nil, &InputError{errors.New("only a rig file has nodes that outlast a run; give --rig FILE")}
	}
	root, err := parseRig(options.Rig)
	if err != nil {
		return nil, &InputError{err}
	}
	file, credentials, err := readRack(root, options.Certs)
	if err != nil {
		return nil, &InputError{err}
	}
	var nodes []NodeStatus
	for _, s := range file.Survey(ctx, credentials) {
		info, offer, holder := s.Described.GetInfo(), s.Described.GetOffer(), s.Described.GetHolder()
		node := NodeStatus{
			Name: s.Name, Address: s.Address, Up: s.Err == nil, Version: info.GetVersion(), Kernel: info.GetKernel(), CPU: info.GetCpu(),
			Pins: offer.GetPins(), Cores: offer.GetCores(),
			Holder: holder.GetIdentity(), Job: holder.GetJob(), Held: time.Duration(holder.GetHeldNs()), Waiting: int(s.Described.GetWaiting()),
		}
		if s.Err != nil {
			node.Problem = s.Err.Error()
		}
		for _, name := range offer.GetInterfaces() {
			node.Interfaces = append(node.Interfaces, interfaceStatus(name, info.GetNics()))
		}
		nodes = append(nodes, node)
	}
	return nodes, context.Cause(ctx)
}

func interfaceStatus(name string, nics []*pb.Nic) InterfaceStatus {
	for _, nic := range nics {
		if nic.GetName() == name {
			return InterfaceStatus{name, !nic.GetNoCarrier(), nic.GetDriver(), int(nic.GetMtu()), nic.GetSpeedBps(), nic.GetAddresses()}
		}
	}
	return InterfaceStatus{Name: name}
}
