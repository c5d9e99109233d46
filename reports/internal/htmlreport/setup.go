package htmlreport

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hilbench/hilbench/internal/units"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
	"github.com/hilbench/hilbench/reports/internal/summary"
	"github.com/hilbench/hilbench/reports/internal/table"
	"github.com/hilbench/hilbench/reports/runfolder"
)

const (
	maxSourceBytes = 64 << 10
	// maxSettingValues is how many of a swept setting's values are listed.
	maxSettingValues = 12
)

func (p *page) describeSetup() {
	m := p.Manifest
	add := func(title string, header []string, rows [][]string) {
		if g := p.grid(&table.Table{Header: header, Numeric: make([]bool, len(header)), Rows: rows}); g != nil {
			p.Setup = append(p.Setup, titled{title, g})
		}
	}
	var nodes, nics, devices, steps, roles [][]string
	for _, n := range m.GetNodes() {
		nodes = append(nodes, []string{
			n.GetName(), n.GetHostname(), n.GetKernel(), n.GetCpu(), known(len(n.GetCores())), n.GetClockSource(), n.GetGovernor(),
		})
		for _, nic := range n.GetNics() {
			nics = append(nics, []string{
				n.GetName(), nic.GetName(), strings.TrimSpace(nic.GetDriver() + " " + nic.GetFirmware()),
				strings.TrimSpace(rate(nic.GetSpeedBps()) + " " + nic.GetDuplex()), known(int(nic.GetMtu())), strings.Join(nic.GetOffloads(), ", "),
			})
		}
	}
	for _, d := range m.GetDevices() {
		ports := rate(d.GetRateBps())
		if d.GetVirtual() {
			ports = "virtual: software, with no wire time"
		}
		devices = append(devices, []string{d.GetName(), ports})
	}
	for _, step := range m.GetSteps() {
		steps = append(steps, []string{step.GetName(), step.GetKind(), settings(step)})
	}
	for _, r := range p.Roles {
		roles = append(roles, []string{r.Step, r.Node, r.Role, r.Obtained})
	}
	add("Run", []string{"benchctl", "rig", "seed", "--set"},
		[][]string{{m.GetVersion(), m.GetRig(), fmt.Sprint(m.GetSeed()), strings.Join(m.GetOverrides(), " ")}})
	add("Nodes", []string{"node", "host", "kernel", "processor", "cores", "clock source", "governor"}, nodes)
	add("Interfaces", []string{"node", "interface", "driver", "speed", "MTU", "offloads"}, nics)
	add("Devices", []string{"device", "ports"}, devices)
	add("Steps as resolved", []string{"step", "kind", "settings"}, steps)
	add("Interfaces in each step", []string{"step", "node", "interface", "set", "driver", "speed", "offloads", "drops"}, nicUses(p.NICs))
	add("How the roles ran", []string{"step", "node", "role", "obtained"}, roles)
	if p.Source = m.GetSuiteSource(); len(p.Source) > maxSourceBytes {
		p.Source = strings.ToValidUTF8(p.Source[:maxSourceBytes], "") + "\n… the rest is in " + runfolder.ManifestFile
	}
}

func nicUses(nics []*summary.NIC) (rows [][]string) {
	for _, n := range nics {
		rows = append(rows, []string{
			n.Step, n.Node, n.Interface, n.Settings, strings.TrimSpace(n.Driver + " " + n.Firmware),
			strings.TrimSpace(rate(n.SpeedBps) + " " + n.Duplex), strings.Join(n.Offloads, ", "), n.Drops.String(),
		})
	}
	return rows
}

func known(n int) string {
	if n == 0 {
		return ""
	}
	return fmt.Sprint(n)
}

func rate(bps int64) string {
	if bps <= 0 {
		return ""
	}
	return units.BitRate(bps).String()
}

// settings lists each setting of a step with the values that it takes.
func settings(step *pb.Step) string {
	var keys []string
	values := map[string][]string{}
	for _, c := range step.GetCases() {
		for _, setting := range c.GetSettings() {
			if setting.GetValue() == "" {
				continue
			}
			key, seen := setting.GetKey(), values[setting.GetKey()]
			if seen == nil {
				keys = append(keys, key)
			}
			switch {
			case slices.Contains(seen, setting.GetValue()):
			case len(seen) < maxSettingValues:
				values[key] = append(seen, setting.GetValue())
			case len(seen) == maxSettingValues:
				values[key] = append(seen, "…")
			}
		}
	}
	for i, key := range keys {
		keys[i] = key + ": " + strings.Join(values[key], ", ")
	}
	return strings.Join(keys, "; ")
}
