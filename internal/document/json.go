package document

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
)

func (p *parser) json() (*Node, error) {
	if len(bytes.TrimSpace(p.text)) == 0 {
		return &Node{Place: p.line(1)}, nil
	}
	d := json.NewDecoder(bytes.NewReader(p.text))
	d.UseNumber()
	root, err := p.jsonNode(d, 0)
	if err != nil {
		return nil, err
	}
	if _, err := d.Token(); !errors.Is(err, io.EOF) {
		return nil, p.at(int(d.InputOffset())).Errorf("not valid JSON: more follows the end of the document")
	}
	return root, nil
}

func (p *parser) jsonToken(d *json.Decoder) (json.Token, Place, error) {
	token, err := d.Token()
	place := p.at(int(d.InputOffset()))
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, place, place.Errorf("not valid JSON: the file ends too early")
	} else if err != nil {
		return nil, place, place.Errorf("not valid JSON: %w%s", err, jsonSlip(p.text, int(d.InputOffset())))
	}
	return token, place, nil
}

// jsonSlip names what editors allow and JSON does not, if that is what stands at offset.
func jsonSlip(text []byte, offset int) string {
	rest := bytes.TrimLeft(text[offset:], ", \t\n")
	before := bytes.TrimSpace(text[:len(text)-len(rest)])
	switch {
	case len(rest) == 0:
	case rest[0] == '/' || rest[0] == '#':
		return " (JSON has no comments; YAML and TOML do)"
	case (rest[0] == '}' || rest[0] == ']') && bytes.HasSuffix(before, []byte(",")):
		return " (take out the comma before it)"
	}
	return ""
}

func (p *parser) jsonNode(d *json.Decoder, depth int) (*Node, error) {
	token, place, err := p.jsonToken(d)
	if err != nil {
		return nil, err
	}
	n, err := p.node(Null, place, depth)
	switch {
	case err != nil, token == nil:
		return n, err
	case token == json.Delim('['):
		n.Kind = List
	case token == json.Delim('{'):
		n.Kind = Mapping
	default:
		n.Kind, n.Text = Scalar, fmt.Sprint(token)
		return n, nil
	}
	for d.More() {
		if err := p.jsonMember(d, n, depth+1); err != nil {
			return nil, err
		}
	}
	_, _, err = p.jsonToken(d)
	return n, err
}

func (p *parser) jsonMember(d *json.Decoder, parent *Node, depth int) error {
	if parent.Kind == List {
		item, err := p.jsonNode(d, depth)
		parent.Items = append(parent.Items, item)
		return err
	}
	key, place, err := p.jsonToken(d)
	if err != nil {
		return err
	}
	value, err := p.jsonNode(d, depth)
	if err != nil {
		return err
	}
	return p.add(parent, Entry{Key: fmt.Sprint(key), Place: place, Value: value})
}
