package suite

import (
	"fmt"
	"strings"

	"github.com/hilbench/hilbench/internal/document"
	pb "github.com/hilbench/hilbench/proto/hilbench/v1"
)

const mostPublished = 200

// published holds the key by which a step quotes others' results.
type published struct {
	Source  string `key:"source"`
	Figures []struct {
		// Of names a result, as a key of limits does.
		Of    string         `key:"of"`
		Where *document.Node `key:"where"`
		Value string         `key:"value"`
	} `key:"figures"`
}

// quote checks the key, which can be nil.
func (d *draft) quote(p *published) (list []*pb.Published, err error) {
	if p == nil {
		return nil, nil
	}
	if err := checkName(p.Source); err != nil {
		return nil, d.heading.Errorf("published.source", "say who published the figures: %w", err)
	}
	if len(p.Figures) == 0 || len(p.Figures) > mostPublished {
		return nil, d.heading.Errorf("published.figures", "give 1 to %d, such as {of: p99, value: 20 ms}", mostPublished)
	}
	for i, f := range p.Figures {
		at := fmt.Sprintf("published.figures[%d]", i)
		subject, ok := d.kind.subject(f.Of)
		if !ok {
			return nil, d.heading.Errorf(at+".of", "%w", document.Unknown("result", f.Of, d.kind.subjects(f.Of)))
		}
		if err := checkName(f.Value); err != nil {
			return nil, d.heading.Errorf(at+".value", "%w", err)
		}
		labels, ok := labelsOf(f.Where)
		if !ok {
			return nil, d.heading.Errorf(at+".where", "expected labels with one value each, such as {size: 64}")
		}
		list = append(list, &pb.Published{Subject: subject, Labels: labels, Value: f.Value, Source: p.Source})
	}
	return list, nil
}

func labelsOf(n *document.Node) (labels []*pb.Label, ok bool) {
	if n == nil {
		return nil, true
	}
	for _, e := range n.Entries {
		if e.Value.Kind != document.Scalar {
			return nil, false
		}
		labels = append(labels, &pb.Label{Key: e.Key, Value: strings.TrimSpace(e.Value.Text)})
	}
	return labels, n.Kind == document.Mapping
}
