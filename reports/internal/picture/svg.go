package picture

import (
	"bufio"
	"encoding/xml"
	"fmt"
	"io"
)

// WriteSVG writes the sheet as SVG, with its text as text.
func (s *Sheet) WriteSVG(w io.Writer) error {
	c := svg{bufio.NewWriter(w)}
	fmt.Fprintf(c, `<svg xmlns="http://www.w3.org/2000/svg" width="%.0[1]f" height="%.0[2]f" viewBox="0 0 %.0[1]f %.0[2]f"`+
		` font-family="sans-serif" font-size="%[3]g">`+"\n", s.width, s.height, fontSize)
	fmt.Fprintf(c, `<rect width="100%%" height="100%%" fill="%s"/>`+"\n", ground)
	s.draw(c)
	fmt.Fprintln(c, "</svg>")
	return c.Flush()
}

type svg struct{ *bufio.Writer }

func (c svg) stroke(points []xy, colour string, width float64) {
	fmt.Fprintf(c, `<polyline fill="none" stroke="%s" stroke-width="%g" stroke-linejoin="round" points="`, colour, width)
	for _, p := range points {
		fmt.Fprintf(c, "%.1f,%.1f ", p.x, p.y)
	}
	fmt.Fprintln(c, `"/>`)
}

func (c svg) squares(centres []xy, colour string, side float64) {
	fmt.Fprintf(c, `<path stroke="%s" stroke-width="%g" d="`, colour, side)
	for _, p := range centres {
		fmt.Fprintf(c, "M%.1f %.1fh%g", p.x-side/2, p.y, side)
	}
	fmt.Fprintln(c, `"/>`)
}

func (c svg) text(at xy, anchor float64, colour, text string) {
	fmt.Fprintf(c, `<text x="%.1f" y="%.1f" fill="%s" text-anchor="%s">`, at.x, at.y, colour, [...]string{"start", "middle", "end"}[int(2*anchor)])
	_ = xml.EscapeText(c, []byte(text)) // Flush reports errors.
	fmt.Fprintln(c, "</text>")
}
