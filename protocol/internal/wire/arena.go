package wire

// maxSlab is the number of float64 at which slabs stop doubling: 16 MiB.
const maxSlab = 2 << 20

// An Arena hands out vectors from large slabs, so that a run's cuts lie side by
// side and cost no allocation each. The zero value is ready to use.
type Arena struct {
	free []float64
	used int
}

// Large makes a slice that may be many megabytes long, and will be filled.
func Large[T any](length int) []T {
	slab := make([]T, length)
	adviseHugePages(slab)
	return slab
}

// Take returns a zeroed vector.
func (a *Arena) Take(length int) []float64 {
	if length > len(a.free) {
		a.free = Large[float64](max(1, min(a.used, maxSlab)/length) * length)
	}
	vector := a.free[:length:length]
	a.free, a.used = a.free[length:], a.used+length
	return vector
}

// Pointer returns a pointer to a copy of v.
func (a *Arena) Pointer(v float64) *float64 {
	p := &a.Take(1)[0]
	*p = v
	return p
}
