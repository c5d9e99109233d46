package rack

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/hilbench/hilbench/bench/internal/rig"
	"github.com/hilbench/hilbench/internal/document"
	"github.com/hilbench/hilbench/internal/units"
)

// The bounds of an MTU, as Linux has them.
const minMTU, maxMTU = 68, 65536

// Path is a way between nodes.
type Path struct {
	Name string `key:"name"`
	// Ports maps each node to its interface, or to several, of which the first is the default.
	Ports *document.Node `key:"ports"`
	MTU   int            `key:"mtu"`
	Rate  units.BitRate  `key:"rate"`
	CAN   bool           `key:"can"`
	// Setup is a shell command, and Prompt a request to a person, that connects the path.
	Setup  string `key:"setup"`
	Prompt string `key:"prompt"`
	// Timeout bounds the command, and then the wait for the links.
	Timeout units.Duration `key:"timeout"`
	// Settle is a further wait once the links are up.
	Settle units.Duration `key:"settle"`
}

// SetDefaults sets what a path need not say.
func (p *Path) SetDefaults() { p.MTU, p.Timeout = 1500, units.Minute }

func (f *File) checkPaths() (err error) {
	if len(f.Paths) > maxPaths {
		return f.root.Errorf("paths", "a rig has at most %d paths", maxPaths)
	}
	users := map[rig.Port]rig.Path{}
	twins := map[string]string{}
	for i, given := range f.Paths {
		at := fmt.Sprintf("paths[%d]", i)
		path, err := f.checkPath(given, at)
		if err != nil {
			return err
		}
		// Either fault would store one path's figures under another's name.
		for _, port := range ports(path) {
			if other, used := users[port]; used && other.Patched != path.Patched {
				return f.root.Errorf(at, "%s and %s both use %s of node %s, so each needs a setup or a prompt that connects it", other.Name, path.Name, port.Interface, port.Node)
			}
			users[port] = path
		}
		key := fmt.Sprint(slices.SortedFunc(slices.Values(path.Ports), func(a, b rig.Port) int { return cmp.Compare(a.Node, b.Node) }))
		if twin, ok := twins[key]; ok && !path.Patched {
			return f.root.Errorf(at, "%s has the same ports as %s, so each needs a setup or a prompt that connects it", path.Name, twin)
		}
		twins[key] = path.Name
		f.layout.Paths = append(f.layout.Paths, path)
	}
	if f.Baseline != "" {
		if f.layout.Baseline, err = document.Choose("path", f.Baseline, f.layout.Devices()); err != nil {
			return f.root.Errorf("baseline", "%w", err)
		}
	} else if len(f.Paths) > 0 {
		f.layout.Baseline = f.Paths[0].Name
	}
	return nil
}

func (f *File) checkPath(given Path, at string) (rig.Path, error) {
	path := rig.Path{Name: given.Name, MTU: given.MTU, CAN: given.CAN, RateBps: int64(given.Rate), Patched: given.Setup != "" || given.Prompt != ""}
	if err := checkName(given.Name, f.layout.Devices()); err != nil {
		return path, f.root.Errorf(at+".name", "%w", err)
	}
	switch {
	case document.Fold(given.Name) == "all":
		return path, f.root.Errorf(at+".name", "in a suite, all means every path; choose another name")
	case given.MTU < minMTU || given.MTU > maxMTU:
		return path, f.root.Errorf(at+".mtu", "must be from %d to %d", minMTU, maxMTU)
	case given.Rate < 0:
		return path, f.root.Errorf(at+".rate", "must be above 0")
	case given.Timeout <= 0 || given.Timeout > units.Hour:
		return path, f.root.Errorf(at+".timeout", "must be above 0 and at most 1h")
	case given.Settle < 0 || given.Settle > units.Hour:
		return path, f.root.Errorf(at+".settle", "must be from 0 to 1h")
	case given.Ports == nil || given.Ports.Kind != document.Mapping || len(given.Ports.Entries) == 0:
		return path, f.root.Errorf(at+".ports", "want each node with its interface, as in {a: eth1, b: eth1}")
	}
	for _, entry := range given.Ports.Entries {
		node, err := document.Choose("node", entry.Key, f.layout.Nodes)
		if _, twice := path.Port(node); err == nil && twice {
			err = fmt.Errorf("node %s is given twice", node)
		}
		if err != nil {
			return path, entry.Place.Errorf("%s.ports: %w", at, err)
		}
		var names []string
		if err := entry.Value.Decode(at+".ports."+node, &names); err != nil {
			return path, err
		}
		const most = 64
		if len(names) == 0 || len(names) > most || slices.ContainsFunc(names, notAnInterface) || len(slices.Compact(slices.Sorted(slices.Values(names)))) < len(names) {
			return path, entry.Place.Errorf("%s.ports.%s: want an interface's name, such as eth1, or a list of up to %d different ones", at, node, most)
		}
		path.Ports = append(path.Ports, rig.Port{Node: node, Interface: names[0]})
		for _, name := range names[1:] {
			path.Spares = append(path.Spares, rig.Port{Node: node, Interface: name})
		}
	}
	// The order of a mapping's keys must not decide who sends.
	slices.SortFunc(path.Ports, func(a, b rig.Port) int {
		return slices.Index(f.layout.Nodes, a.Node) - slices.Index(f.layout.Nodes, b.Node)
	})
	return path, nil
}

// notAnInterface follows Linux's rule.
func notAnInterface(name string) bool {
	return name == "" || len(name) > 15 || strings.ContainsFunc(name, func(r rune) bool { return r == '/' || r == ':' || r == ' ' || !unicode.IsPrint(r) })
}

func ports(path rig.Path) []rig.Port { return slices.Concat(path.Ports, path.Spares) }
