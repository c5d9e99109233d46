package nodefile

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/hilbench/hilbench/internal/textfile"
)

// element keeps what a node file can use of XML. Names are matched in any case, since the theses differ in that.
type element struct {
	name       string
	line       int
	attributes []xml.Attr
	children   []*element
}

// lineError is completed by the file's name.
type lineError struct {
	line int
	text string
}

func (e *lineError) Error() string { return fmt.Sprintf("%d: %s", e.line, e.text) }

func (e *element) errorf(format string, args ...any) error {
	return &lineError{e.line, fmt.Sprintf("%.40s: ", e.name) + fmt.Sprintf(format, args...)}
}

func parseTree(data []byte) (*element, error) {
	decoder := xml.NewDecoder(bytes.NewReader(textfile.Decode(data)))
	// The text is UTF-8 by now, whatever it declares.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	open := []*element{{}}
	for {
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return nil, &lineError{syntax.Line, fmt.Sprintf("this is not XML: %.120s", syntax.Msg)}
		} else if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, &lineError{line, fmt.Sprintf("%.120s", err)}
		}
		parent := open[len(open)-1]
		switch t := token.(type) {
		case xml.StartElement:
			if len(open) > MaxDepth {
				return nil, &lineError{line, fmt.Sprintf("elements nest more than %d deep", MaxDepth)}
			}
			e := &element{name: t.Name.Local, line: line, attributes: t.Attr}
			parent.children, open = append(parent.children, e), append(open, e)
		case xml.EndElement:
			open = open[:len(open)-1]
		case xml.CharData:
			if text := bytes.TrimSpace(t); len(text) > 0 {
				blank, _, _ := bytes.Cut(t, text)
				line += bytes.Count(blank, []byte("\n"))
				return nil, &lineError{line, fmt.Sprintf("stray text %.40q; a node file has elements such as <EventId value=\"1\"/>", text)}
			}
		}
	}
	switch roots := open[0].children; len(roots) {
	case 0:
		return nil, &lineError{1, "the file has no elements"}
	case 1:
		return roots[0], nil
	default:
		return nil, roots[1].errorf("a file describes one node, and this is a second root")
	}
}

func (e *element) is(name string) bool { return strings.EqualFold(e.name, name) }

func (e *element) attribute(name string) string {
	for _, a := range e.attributes {
		if strings.EqualFold(a.Name.Local, name) {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}

// only refuses any other child.
func (e *element) only(names ...string) error {
	for _, child := range e.children {
		if len(names) == 0 {
			return child.errorf("%s holds no elements", e.name)
		} else if !slices.ContainsFunc(names, child.is) {
			return child.errorf("it does not belong in this %s, which holds %s", e.name, strings.Join(names, ", "))
		}
	}
	return nil
}

func (e *element) all(name string) []*element {
	return slices.DeleteFunc(slices.Clone(e.children), func(child *element) bool { return !child.is(name) })
}

func (e *element) one(name string) (*element, error) {
	switch found := e.all(name); len(found) {
	case 0:
		return nil, e.errorf("it needs the element %s", name)
	case 1:
		return found[0], nil
	default:
		return nil, found[1].errorf("it is given twice")
	}
}

// number reads the value of a leaf.
func (e *element) number(name string, least, most uint32, into *uint32) error {
	leaf, err := e.one(name)
	if err != nil {
		return err
	}
	n, err := strconv.ParseUint(leaf.attribute("value"), 10, 32)
	if err != nil || uint32(n) < least || uint32(n) > most {
		return leaf.errorf("value=%.40q is not a whole number from %d to %d", leaf.attribute("value"), least, most)
	}
	*into = uint32(n)
	return leaf.only()
}
