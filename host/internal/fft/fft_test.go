package fft

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/dsp/fourier"
)

func noise(n int, seed uint64) []float64 {
	random, x := rand.New(rand.NewPCG(seed, 1)), make([]float64, n)
	for i := range x {
		x[i] = random.NormFloat64()
	}
	return x
}

func TestComplexAgreesWithGonum(t *testing.T) {
	for n := 1; n <= 1<<15; n *= 2 {
		x, got := cmplxs.Complex(make([]complex128, n), noise(n, 1), noise(n, 2)), make([]complex128, n)
		NewComplex(n).Transform(got, x)
		require.Less(t, cmplxs.Distance(got, fourier.NewCmplxFFT(n).Coefficients(nil, x), 2), 1e-14*float64(n), "length %d", n)
	}
}

func TestRealAgreesWithGonum(t *testing.T) {
	for n := 2; n <= 1<<15; n *= 2 {
		x, r := noise(n, 1), NewReal(n)
		require.Equal(t, n, r.Len())
		want := fourier.NewFFT(n).Coefficients(nil, x)
		for _, bins := range [][2]int{{0, n/2 + 1}, {n / 8, n / 3}, {n / 2, n/2 + 1}} {
			got := make([]complex128, bins[1]-bins[0])
			r.Transform(got, bins[0], x)
			require.Less(t, cmplxs.Distance(got, want[bins[0]:bins[1]], 2), 1e-14*float64(n), "length %d, bins %v", n, bins)
		}
	}
}

func TestOtherLengthsPanic(t *testing.T) {
	require.Panics(t, func() { NewComplex(0) })
	require.Panics(t, func() { NewReal(24) })
}

// BenchmarkReal sets Real beside gonum's two routes.
func BenchmarkReal(b *testing.B) {
	const n = 1024
	x, dst := noise(n, 1), make([]complex128, n)
	ours, general := NewReal(n), fourier.NewFFT(n)
	b.Run("Real", func(b *testing.B) {
		for b.Loop() {
			ours.Transform(dst[:n/2+1], 0, x)
		}
	})
	b.Run("FFT", func(b *testing.B) {
		for b.Loop() {
			general.Coefficients(dst[:n/2+1], x)
		}
	})
	b.Run("Radix4OfTwo", func(b *testing.B) {
		for b.Loop() {
			fourier.CoefficientsRadix4(cmplxs.Complex(dst, x, x))
		}
	})
}
