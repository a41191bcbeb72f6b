package frontend

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// bom returns the bill of materials, with a row for each thing to buy.
func (d *Design) bom() string {
	var groups [][]*part
	for _, p := range d.parts {
		if i := slices.IndexFunc(groups, func(g []*part) bool { return g[0].kind == p.kind && g[0].label == p.label }); i >= 0 {
			groups[i] = append(groups[i], p)
		} else {
			groups = append(groups, []*part{p})
		}
	}
	slices.SortStableFunc(groups, func(a, b []*part) int {
		return cmp.Or(cmp.Compare(a[0].prefix, b[0].prefix), cmp.Compare(a[0].value, b[0].value))
	})

	rows := [][]string{{"Reference", "Quantity", "Value", "Tolerance", "Footprint", "MPN", "Description"}}
	for _, group := range groups {
		var refs []string
		for _, p := range group {
			refs = append(refs, p.ref)
		}
		p, tolerance := group[0], ""
		if p.passive() {
			tolerance = fmt.Sprintf("%g%%", 100*p.tolerance)
		}
		rows = append(rows, []string{strings.Join(refs, ","), strconv.Itoa(len(group)), p.label, tolerance, p.footprint, p.order, p.description})
	}
	var b strings.Builder
	_ = csv.NewWriter(&b).WriteAll(rows) // a Builder cannot fail
	return b.String()
}
