package document

import (
	"errors"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

func (p *parser) toml() (*Node, error) {
	if err := p.checkBrackets(); err != nil {
		return nil, err
	}
	root := &Node{Kind: Mapping, Place: p.line(1)}
	table, depth := root, 0
	opened := map[*Node]Place{}
	var syntax unstable.Parser
	syntax.Reset(p.text)
	for syntax.NextExpression() {
		var err error
		if e := syntax.Expression(); e.Kind == unstable.KeyValue {
			err = p.tomlKeyValue(table, e, depth)
		} else {
			table, depth, err = p.tomlHeader(root, e, opened)
		}
		if err != nil {
			return nil, err
		}
	}
	if err := syntax.Error(); err != nil {
		offset := len(p.text) - 1
		if at, ok := errors.AsType[*unstable.ParserError](err); ok && len(at.Highlight) > 0 {
			offset = min(offset, cap(p.text)-cap(at.Highlight))
		}
		return nil, p.at(offset).Errorf("not valid TOML: %w (text, and a value with a unit, go in quotes)", err)
	}
	return root, nil
}

// checkBrackets refuses absurd nesting before the library, which recurses, sees it.
// It counts brackets in strings and comments too, so it leaves a wide margin.
func (p *parser) checkBrackets() error {
	open := 0
	for i, b := range p.text {
		switch b {
		case '[', '{':
			if open++; open > 30*MaxDepth {
				return &Error{Place: p.at(i), Err: tooDeep()}
			}
		case ']', '}':
			open--
		}
	}
	return nil
}

// tomlPath follows all but the last part of e's dotted key from table, making tables on the way.
func (p *parser) tomlPath(table *Node, e *unstable.Node, depth int) (*Node, Entry, int, error) {
	var last Entry
	for parts, first := e.Key(), true; parts.Next(); first = false {
		if !first {
			var err error
			if table, err = p.tomlChild(table, last, Mapping, depth); err != nil {
				return nil, last, 0, err
			}
		}
		part := parts.Node()
		last = Entry{Key: strings.TrimSpace(string(part.Data)), Place: p.at(int(part.Raw.Offset))}
		depth++
	}
	return table, last, depth, nil
}

// tomlChild returns the table or array that a key names, and makes it if it is new.
func (p *parser) tomlChild(table *Node, key Entry, kind Kind, depth int) (*Node, error) {
	known, ok := p.keys[mappingKey{table, key.Key}]
	if !ok {
		var err error
		if key.Value, err = p.node(kind, key.Place, depth); err != nil {
			return nil, err
		}
		return key.Value, p.add(table, key)
	}
	child := known.Value
	if kind == Mapping && len(child.Items) > 0 {
		child = child.Items[len(child.Items)-1]
	}
	if child.Kind != kind {
		return nil, givenTwice(key, known.Place)
	}
	return child, nil
}

// tomlHeader opens the table that a [header] or [[header]] names.
func (p *parser) tomlHeader(root *Node, e *unstable.Node, opened map[*Node]Place) (*Node, int, error) {
	parent, key, depth, err := p.tomlPath(root, e, 0)
	if err != nil {
		return nil, 0, err
	}
	var table *Node
	if e.Kind == unstable.ArrayTable {
		list, err := p.tomlChild(parent, key, List, depth)
		if err != nil {
			return nil, 0, err
		}
		if table, err = p.node(Mapping, key.Place, depth); err != nil {
			return nil, 0, err
		}
		list.Items = append(list.Items, table)
	} else if table, err = p.tomlChild(parent, key, Mapping, depth); err != nil {
		return nil, 0, err
	}
	if first, ok := opened[table]; ok {
		return nil, 0, givenTwice(key, first)
	}
	opened[table] = key.Place
	return table, depth, nil
}

func (p *parser) tomlKeyValue(table *Node, e *unstable.Node, depth int) error {
	table, entry, depth, err := p.tomlPath(table, e, depth)
	if err != nil {
		return err
	}
	if entry.Value, err = p.tomlValue(e.Value(), entry.Place, depth); err != nil {
		return err
	}
	return p.add(table, entry)
}

func (p *parser) tomlValue(v *unstable.Node, place Place, depth int) (*Node, error) {
	if v.Raw.Length > 0 {
		place = p.at(int(v.Raw.Offset))
	}
	n, err := p.node(Scalar, place, depth)
	if err != nil {
		return nil, err
	}
	switch v.Kind {
	case unstable.Array:
		n.Kind = List
		for children := v.Children(); err == nil && children.Next(); {
			var item *Node
			item, err = p.tomlValue(children.Node(), place, depth+1)
			n.Items = append(n.Items, item)
		}
	case unstable.InlineTable:
		n.Kind = Mapping
		for children := v.Children(); err == nil && children.Next(); {
			err = p.tomlKeyValue(n, children.Node(), depth)
		}
	default:
		n.Text = string(v.Data)
	}
	return n, err
}
