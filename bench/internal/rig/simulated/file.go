package simulated

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/hilbench/hilbench/dut/sim"
	"github.com/hilbench/hilbench/internal/document"
)

const (
	modelKey   = "model"
	maxNodes   = 256
	maxDevices = 256
	maxName    = 64
)

// file is a rig file that describes a model.
type file struct {
	Format int    `key:"format"`
	Name   string `key:"name"`
	Model  struct {
		// NodeCount asks for so many of the default nodes.
		NodeCount int `key:"node_count" excludes:"nodes"`
		sim.Rig
	} `key:"model"`
}

// IsModel reports whether a rig file describes a model, and not a rack.
func IsModel(root *document.Node) bool { return root.Get(modelKey) != nil }

// Decode returns the rig that a file describes. What it leaves out is as in the default model.
func Decode(root *document.Node) (*Rig, error) {
	f := file{Format: 1}
	f.Model.NodeCount, f.Model.Wire = defaultNodes, sim.Default(0).Wire
	if err := root.Decode("", &f); err != nil {
		return nil, err
	}
	model, count := f.Model.Rig, cmp.Or(len(f.Model.Nodes), f.Model.NodeCount)
	switch {
	case f.Format != 1:
		return nil, root.Errorf("format", "this version reads format 1, not %d", f.Format)
	case count < 2 || count > maxNodes || len(model.Devices) > maxDevices:
		return nil, root.Errorf(modelKey, "a model has from 2 to %d nodes, and at most %d devices", maxNodes, maxDevices)
	case len(model.Nodes) == 0:
		model.Nodes = sim.Default(count).Nodes
	}
	if len(model.Devices) == 0 {
		model.Devices = sim.Default(2).Devices
		model.Devices[0].Joins = []string{model.Nodes[0].Name, model.Nodes[1].Name}
	}
	if key, err := check(model); err != nil {
		return nil, root.Errorf(key, "%w", err)
	}
	base := filepath.Base(root.Place.File)
	r := FromModel(cmp.Or(f.Name, strings.TrimSuffix(base, filepath.Ext(base)), base), model)
	r.layout.Tallied = true
	return r, nil
}

// check returns the key of the first part that makes no sense, and why.
func check(model sim.Rig) (key string, err error) {
	var nodes, devices []string
	for i, node := range model.Nodes {
		err := cmp.Or(addName(&nodes, node.Name), sim.Rig{Nodes: model.Nodes[i : i+1]}.Validate())
		if err == nil && len(node.NICs) == 0 {
			err = fmt.Errorf("node %s needs a NIC", node.Name)
		}
		if err != nil {
			return fmt.Sprintf("model.nodes[%d]", i), err
		}
	}
	for i, device := range model.Devices {
		if err := cmp.Or(addName(&devices, device.Name), spellNodes(device, nodes), model.ValidateDevice(device)); err != nil {
			return fmt.Sprintf("model.devices[%d]", i), err
		}
	}
	return modelKey, model.Validate()
}

// spellNodes rewrites, in place, the names of nodes in a device's lists as the nodes spell them.
func spellNodes(device sim.Device, nodes []string) (err error) {
	spell := func(name *string) {
		if err == nil {
			*name, err = document.Choose("node", *name, nodes)
		}
	}
	for i := range device.Joins {
		spell(&device.Joins[i])
	}
	for i := range device.Order {
		spell(&device.Order[i])
	}
	for i := range device.Nodes {
		spell(&device.Nodes[i].Name)
	}
	return err
}

func addName(taken *[]string, name string) error {
	odd := func(r rune) bool {
		return !unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark) && !strings.ContainsRune("_.-", r)
	}
	if name == "" || len(name) > maxName || strings.ContainsFunc(name, odd) || document.Fold(name) == "all" {
		return fmt.Errorf("%.80q: it needs a name other than all, of up to %d letters, digits and _ . -", name, maxName)
	}
	for _, other := range *taken {
		if document.Fold(other) == document.Fold(name) {
			return fmt.Errorf("the name %q is given twice", name)
		}
	}
	*taken = append(*taken, name)
	return nil
}
