package document

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"go.yaml.in/yaml/v3"
)

func (p *parser) yaml() (*Node, error) {
	root := &Node{Place: p.line(1)}
	decoder := yaml.NewDecoder(bytes.NewReader(p.text))
	for {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return root, nil
		} else if err != nil {
			return nil, p.yamlError(err)
		}
		n, err := p.yamlNode(document.Content[0], 0)
		switch {
		case err != nil:
			return nil, err
		case n.Kind == Null:
		case root.Kind != Null:
			return nil, n.Place.Errorf("a second document starts here: a file holds one")
		default:
			root = n
		}
	}
}

// yamlError takes the line out of the library's message, and explains the two commonest slips.
func (p *parser) yamlError(err error) error {
	cause, line := strings.TrimPrefix(err.Error(), "yaml: "), 1
	if _, err := fmt.Sscanf(cause, "line %d:", &line); err == nil {
		_, cause, _ = strings.Cut(cause, ": ")
	}
	if strings.Contains(cause, "exceeded max depth") {
		return &Error{Place: p.line(line), Err: tooDeep()}
	}
	if anchor, ok := strings.CutPrefix(cause, "unknown anchor '"); ok {
		anchor, _, _ = strings.Cut(anchor, "'")
		line = p.at(bytes.Index(p.text, []byte("*"+anchor))).Line
	}
	lines := strings.Split(string(p.text), "\n")
	for i := max(line-1, 0); i < min(line+1, len(lines)); i++ { // the library can be one line short
		switch {
		case strings.HasPrefix(strings.TrimLeft(lines[i], " "), "\t"):
			return p.line(i + 1).Errorf("not valid YAML: indent with spaces, not tabs")
		case strings.Contains(lines[i], ": >="):
			return p.line(i + 1).Errorf("not valid YAML: put a value that starts with >= in quotes")
		}
	}
	return p.line(line).Errorf("not valid YAML: %s", cause)
}

func (p *parser) yamlNode(y *yaml.Node, depth int) (*Node, error) {
	if y.Kind == yaml.AliasNode {
		y = y.Alias
	}
	n, err := p.node(Null, p.line(y.Line), depth)
	if err != nil {
		return nil, err
	}
	switch {
	case y.Kind == yaml.MappingNode:
		n.Kind = Mapping
		return n, p.yamlEntries(n, y, depth)
	case y.Kind == yaml.SequenceNode:
		n.Kind = List
		for _, child := range y.Content {
			item, err := p.yamlNode(child, depth+1)
			if err != nil {
				return nil, err
			}
			n.Items = append(n.Items, item)
		}
	case y.Tag != "!!null":
		n.Kind, n.Text = Scalar, y.Value
	}
	return n, nil
}

func (p *parser) yamlEntries(n *Node, y *yaml.Node, depth int) error {
	var merged []*Node
	for i := 0; i+1 < len(y.Content); i += 2 {
		key := y.Content[i]
		value, err := p.yamlNode(y.Content[i+1], depth+1)
		switch {
		case err != nil:
		case key.Kind != yaml.ScalarNode:
			err = p.line(key.Line).Errorf("a key must be a plain word")
		case key.Tag == "!!merge" && value.Kind == List:
			merged = append(merged, value.Items...)
		case key.Tag == "!!merge":
			merged = append(merged, value)
		default:
			err = p.add(n, Entry{Key: key.Value, Place: p.line(key.Line), Value: value})
		}
		if err != nil {
			return err
		}
	}
	for _, source := range merged {
		if source.Kind != Mapping {
			return n.Place.Errorf("<< takes %s, not %s", Mapping, source.Kind)
		}
		for _, e := range source.Entries {
			_ = p.add(n, e) // a key that is there wins over a merged one
		}
	}
	return nil
}
