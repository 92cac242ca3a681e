package protocol

// The default allowance says how far a point may break a constraint and still count as feasible.
// Both parts are shares of the constraint's terms, such as Σ|aₖxₖ|; verify/internal/verdict/standing.go has the rule.
const (
	// AllowedShare lets through what a solver's tightest usual tolerance leaves.
	AllowedShare = 1e-9
	// AllowedRounding is 12 roundings of a float64, which is what a projection onto an equality
	// leaves. A point that is to stand for the optimum gets this part alone.
	AllowedRounding = 12 * 0x1p-53
)
