package corelist

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/hilbench/hilbench/internal/property"
)

func TestAListIsPrintedAsTheKernelDoes(t *testing.T) {
	for given, want := range map[string]string{"3": "3", "5, 4,2": "2,4-5", "0-2,1,3": "0-3", "": "", "2-1": "", "1024": "", "a": "", "1,": ""} {
		if cores, err := Parse[uint32](given); Format(cores) != want || (err != nil) != (want == "") {
			t.Errorf("%q gave %v, %v", given, cores, err)
		}
	}
	property.Check(t, func(t *rapid.T) {
		cores := rapid.SliceOfNDistinct(rapid.Uint32Range(0, 40), 1, 20, rapid.ID).Draw(t, "cores")
		if back, err := Parse[uint32](Format(cores)); err != nil || !slices.Equal(back, slices.Sorted(slices.Values(cores))) {
			t.Fatal(back, err)
		}
	})
}
