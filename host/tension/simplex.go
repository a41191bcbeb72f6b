package tension

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// minimise returns the point near start where f is least, by the simplex method
// of Nelder and Mead. It stops when the simplex spans less than tolerance.
// gonum/optimize has this too, but would add golang.org/x/tools to the build.
func minimise(ctx context.Context, f func([]float64) float64, start []float64, tolerance float64) ([]float64, error) {
	const firstSize, mostMoves = 0.5, 1000
	type vertex struct {
		x []float64
		f float64
	}
	// along returns the vertex at from + t (to - from).
	along := func(from, to []float64, t float64) vertex {
		x := floats.SubTo(make([]float64, len(from)), to, from)
		floats.AddScaledTo(x, from, t, x)
		return vertex{x, f(x)}
	}
	simplex := []vertex{{start, f(start)}}
	for i := range start {
		x := slices.Clone(start)
		x[i] += firstSize
		simplex = append(simplex, vertex{x, f(x)})
	}
	n := len(start)
	for moves := 0; ctx.Err() == nil; moves++ {
		slices.SortStableFunc(simplex, func(a, b vertex) int { return cmp.Compare(a.f, b.f) })
		best, worst := simplex[0], simplex[n]
		centre, span := make([]float64, n), 0.0
		for i := range n {
			floats.AddScaled(centre, 1/float64(n), simplex[i].x)
			span = max(span, floats.Distance(best.x, simplex[i+1].x, 2))
		}
		if span < tolerance || moves == mostMoves {
			return best.x, nil
		}
		next := along(centre, worst.x, -1)
		switch {
		case next.f < best.f:
			if further := along(centre, worst.x, -2); further.f < next.f {
				next = further
			}
		case next.f < simplex[n-1].f:
		case next.f < worst.f:
			if nearer := along(centre, worst.x, -0.5); nearer.f < next.f {
				next = nearer
			}
		default:
			next = along(centre, worst.x, 0.5)
		}
		if next.f < worst.f {
			simplex[n] = next
			continue
		}
		for i := 1; i <= n; i++ {
			simplex[i] = along(best.x, simplex[i].x, 0.5)
		}
	}
	return nil, ctx.Err()
}
