package picture

import (
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"io"
	"math"
	"strconv"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
	"golang.org/x/image/vector"
)

// density is how many pixels of a PNG make one of the layout.
const density = 1.5

// WritePNG writes the sheet as PNG. Its font has Latin, Greek and Cyrillic letters only.
func (s *Sheet) WritePNG(w io.Writer) error {
	typeface, err := opentype.Parse(goregular.TTF)
	if err != nil {
		return err
	}
	face, err := opentype.NewFace(typeface, &opentype.FaceOptions{Size: fontSize * density, DPI: 72})
	if err != nil {
		return err
	}
	c := &raster{image: image.NewRGBA(image.Rect(0, 0, int(s.width*density), int(s.height*density))), face: face}
	draw.Draw(c.image, c.image.Rect, paint(ground), image.Point{}, draw.Src)
	s.draw(c)
	return png.Encode(w, c.image)
}

type raster struct {
	image *image.RGBA
	face  font.Face
	shape vector.Rasterizer
}

func paint(colour string) *image.Uniform {
	rgb, _ := strconv.ParseUint(colour[1:], 16, 24) // Colours are this program's own.
	return image.NewUniform(color.RGBA{R: uint8(rgb >> 16), G: uint8(rgb >> 8), B: uint8(rgb), A: 0xff})
}

// square returns the pixels of a square around p.
func square(p xy, side float64) image.Rectangle {
	x, y, n := int(math.Round((p.x-side/2)*density)), int(math.Round((p.y-side/2)*density)), int(math.Ceil(side*density))
	return image.Rect(x, y, x+n, y+n)
}

// stroke fills a thin rectangle along each segment.
func (c *raster) stroke(points []xy, colour string, width float64) {
	var box image.Rectangle
	for _, p := range points {
		box = box.Union(square(p, 2*width+2))
	}
	if box = box.Intersect(c.image.Rect); box.Empty() {
		return
	}
	c.shape.Reset(box.Dx(), box.Dy())
	corner := func(p xy, dx, dy float64) (x, y float32) {
		return float32((p.x+dx)*density - float64(box.Min.X)), float32((p.y+dy)*density - float64(box.Min.Y))
	}
	for i, b := range points[1:] {
		a := points[i]
		length := math.Hypot(b.x-a.x, b.y-a.y)
		if length == 0 {
			continue
		}
		dx, dy := (a.y-b.y)/length*width/2, (b.x-a.x)/length*width/2
		c.shape.MoveTo(corner(a, dx, dy))
		c.shape.LineTo(corner(b, dx, dy))
		c.shape.LineTo(corner(b, -dx, -dy))
		c.shape.LineTo(corner(a, -dx, -dy))
		c.shape.ClosePath()
	}
	c.shape.Draw(c.image, box, paint(colour), image.Point{})
}

func (c *raster) squares(centres []xy, colour string, side float64) {
	fill := paint(colour)
	for _, p := range centres {
		draw.Draw(c.image, square(p, side), fill, image.Point{}, draw.Src)
	}
}

func (c *raster) text(at xy, anchor float64, colour, text string) {
	pen := font.Drawer{Dst: c.image, Src: paint(colour), Face: c.face}
	pen.Dot = fixed.P(int(at.x*density-anchor*float64(pen.MeasureString(text).Round())), int(at.y*density))
	pen.DrawString(text)
}
