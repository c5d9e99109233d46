package suite

import "github.com/hilbench/hilbench/internal/document"

const nicKey = "nic"

// chooseNICs rewrites nic: all as a sweep of the interfaces that the step can use.
func (d *draft) chooseNICs(nics func(from, to, device string) []string) {
	given := d.params.Get(nicKey)
	if given == nil || !isAll(given) || nics == nil {
		return
	}
	// A key that is swept has no text, and so narrows nothing.
	text := func(key string) string {
		if n := d.params.Get(key); n != nil {
			return n.Text
		}
		return ""
	}
	chosen := &document.Node{Kind: document.List, Place: given.Place}
	for _, name := range nics(text("from"), text("to"), text(deviceKey)) {
		chosen.Items = append(chosen.Items, scalar(given.Place, name))
	}
	if len(chosen.Items) > 0 { // otherwise the kind says what is wrong with the ends
		d.params.Set(nicKey, chosen)
	}
}
