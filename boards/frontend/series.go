package frontend

import (
	"math"
	"slices"
	"strconv"
)

// series is one decade of preferred values (IEC 60063), from 100 up.
type series []float64

var (
	e12 = series{100, 120, 150, 180, 220, 270, 330, 390, 470, 560, 680, 820}
	e24 = append(series{110, 130, 160, 200, 240, 300, 360, 430, 510, 620, 750, 910}, e12...)
	e96 = func() (s series) {
		for i := range 96 {
			s = append(s, math.Round(100*math.Pow(10, float64(i)/96)))
		}
		return s
	}()
)

// around returns the values of x's decade and of the next, rising.
func (s series) around(x float64) (values []float64) {
	scale := math.Pow(10, math.Floor(math.Log10(x))-2)
	for _, v := range s {
		values = append(values, threeDigits(v*scale), threeDigits(10*v*scale))
	}
	slices.Sort(values)
	return values
}

func (s series) nearest(x float64) (best float64) {
	for _, v := range s.around(x) {
		if math.Abs(v-x) < math.Abs(best-x) {
			best = v
		}
	}
	return best
}

func (s series) atLeast(x float64) float64 {
	values := s.around(x)
	i, _ := slices.BinarySearch(values, x)
	return values[i]
}

func threeDigits(x float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', 2, 64), 64)
	return rounded
}

// spell writes a value as a schematic does: 35.7k, 9.53M, 100n.
func spell(x float64) string {
	prefixes := []string{"p", "n", "u", "m", "", "k", "M"}
	i := min(max(int(math.Floor(math.Log10(x)/3+1e-9))+4, 0), len(prefixes)-1)
	return strconv.FormatFloat(x/math.Pow(1000, float64(i-4)), 'g', 6, 64) + prefixes[i]
}
