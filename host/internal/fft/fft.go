// Package fft takes Fourier transforms whose length n is a power of two:
//
//	X(k) = sum over t of x(t) exp(-2 pi i k t / n)
//
// It is several times as fast as gonum's, which serves every length or works
// out its twiddle factors on each call.
package fft

import (
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"
)

// Complex transforms complex sequences of one length, by decimation in time.
type Complex struct {
	n        int
	reversed []int32           // where each group of four reads its first input
	fours    [][][3]complex128 // [pass of radix 4][butterfly]: w, w^2, w^3
	twos     []complex128      // for a last pass of radix 2, if one is left over
}

// NewComplex returns a Complex for length n, which must be a power of two.
func NewComplex(n int) *Complex {
	if n < 1 || n&(n-1) != 0 {
		panic(fmt.Sprintf("fft: the length must be a power of two, not %d", n))
	}
	c := &Complex{n: n, reversed: make([]int32, n/4)}
	for i := range c.reversed {
		c.reversed[i] = int32(bits.Reverse32(uint32(4*i)) >> (33 - bits.Len(uint(n))))
	}
	done := 4
	for ; 4*done <= n; done *= 4 {
		pass := make([][3]complex128, done)
		for k := range pass {
			pass[k] = [3]complex128{root(k, 4*done), root(2*k, 4*done), root(3*k, 4*done)}
		}
		c.fours = append(c.fours, pass)
	}
	if done < n {
		c.twos = roots(done, n)
	}
	return c
}

// Transform sets dst to the transform of x. They must not overlap.
func (c *Complex) Transform(dst, x []complex128) {
	dst, x = dst[:c.n], x[:c.n]
	switch c.n {
	case 1:
		dst[0] = x[0]
	case 2:
		dst[0], dst[1] = x[0]+x[1], x[0]-x[1]
	}
	x0, x1, x2, x3 := quarters(x, c.n/4)
	for i, t := range c.reversed {
		y := (*[4]complex128)(dst[4*i:])
		y[0], y[1], y[2], y[3] = butterfly(x0[t], x1[t], x2[t], x3[t])
	}
	for _, pass := range c.fours {
		for rest := dst; len(rest) > 0; rest = rest[4*len(pass):] {
			combine(rest, pass)
		}
	}
	low, high := dst[:len(c.twos)], dst[len(c.twos):][:len(c.twos)]
	for k, w := range c.twos {
		a, b := low[k], high[k]*w
		low[k], high[k] = a+b, a-b
	}
}

// combine makes one transform of the four at the start of y. In bit-reversed
// order the middle two have changed places.
func combine(y []complex128, twiddles [][3]complex128) {
	y0, y1, y2, y3 := quarters(y, len(twiddles))
	for k := range twiddles {
		w := &twiddles[k]
		y0[k], y1[k], y2[k], y3[k] = butterfly(y0[k], y2[k]*w[0], y1[k]*w[1], y3[k]*w[2])
	}
}

func quarters(x []complex128, n int) (_, _, _, _ []complex128) {
	return x[:n], x[n:][:n], x[2*n:][:n], x[3*n:][:n]
}

// butterfly is the transform of length 4.
func butterfly(a, b, c, d complex128) (_, _, _, _ complex128) {
	a, c = a+c, a-c
	b, d = b+d, complex(imag(b)-imag(d), real(d)-real(b))
	return a + b, c + d, a - b, c - d
}

// Real transforms real sequences of one length, as complex ones of half that
// length. It is not safe for concurrent use.
type Real struct {
	half          *Complex
	twiddles      []complex128
	paired, mixed []complex128
}

// NewReal returns a Real for length n, which must be a power of two above 1.
func NewReal(n int) *Real {
	return &Real{NewComplex(n / 2), roots(n/2+1, n), make([]complex128, n/2), make([]complex128, n/2)}
}

// Len returns the length of the sequences.
func (r *Real) Len() int { return 2 * len(r.paired) }

// Transform fills dst with the transform of x from bin first on. The last bin
// is Len()/2.
func (r *Real) Transform(dst []complex128, first int, x []float64) {
	for t := range r.paired {
		r.paired[t] = complex(x[2*t], x[2*t+1])
	}
	r.half.Transform(r.mixed, r.paired)
	mixed, wrap := r.mixed, len(r.mixed)-1
	for i, w := range r.twiddles[first:][:len(dst)] {
		a, b := mixed[(first+i)&wrap], mixed[-(first+i)&wrap]
		// Twice the transforms of the even and of the odd samples.
		even, odd := complex(real(a)+real(b), imag(a)-imag(b)), complex(imag(a)+imag(b), real(b)-real(a))
		z := even + w*odd
		dst[i] = complex(real(z)/2, imag(z)/2)
	}
}

func root(k, n int) complex128 { return cmplx.Rect(1, -2*math.Pi*float64(k)/float64(n)) }

func roots(count, n int) []complex128 {
	w := make([]complex128, count)
	for k := range w {
		w[k] = root(k, n)
	}
	return w
}
