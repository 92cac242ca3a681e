package verify

// This file says what may be asked of a model, and refuses what a policy asks in vain.

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"certverify/internal/audience"
	"certverify/protocol"
	"certverify/protocol/model"
)

// ModelOptions adjusts [CheckModel] and [CertifyModel]. What is set here wins over the policy.
type ModelOptions struct {
	// Eps, RelEps, MaxViolation and Strict are the gates of [Options].
	Eps, RelEps  *float64
	MaxViolation *float64
	Strict       bool
	// Policy may set those gates, the sense and the dimension. One that pins anything else is an error.
	Policy *Policy

	// Model is the auditor's own. A file about any other model is refuted.
	Model *model.Model
	// Reach says that no coordinate of a minimizer is larger in size. If it is 0, it is [model.MaxReach].
	// A proof's own, shorter reach is believed only if there is neither a Model nor a Policy.
	Reach float64

	// TimeLimit ends the work, which then reports what is proved so far. 0 is no limit.
	TimeLimit time.Duration
	// MaxSize limits each of the search's factorizations, in bytes; 0 means [protocol.DefaultMaxSize].
	MaxSize int64
	// SeekBetter makes the search look for a better point even if the answer passes.
	SeekBetter bool
}

// Validate reports an option that is wrong whatever the model. [CheckModel] and [CertifyModel] call it.
func (o *ModelOptions) Validate() error {
	switch {
	case !(o.Reach >= 0 && o.Reach <= model.MaxReach):
		return fmt.Errorf("reach must be above 0 and at most %v, not %v", model.MaxReach, o.Reach)
	case o.TimeLimit < 0:
		return fmt.Errorf("time-limit must not be negative, not %v", o.TimeLimit)
	case o.MaxSize < 0:
		return fmt.Errorf("max-size must not be negative, not %v", o.MaxSize)
	}
	if o.Model != nil {
		if err := o.Model.Validate(); err != nil {
			return fmt.Errorf("the auditor's model: %w", err)
		}
	}
	shared := o.shared()
	if err := shared.Validate(); err != nil {
		return err
	}
	return fitsAModel(o.Policy)
}

// shared returns the options that a protocol has too.
func (o *ModelOptions) shared() Options {
	return Options{Eps: o.Eps, RelEps: o.RelEps, MaxViolation: o.MaxViolation, Strict: o.Strict, Policy: o.Policy}
}

// fitsAModel fails if a policy has a key that a model cannot honour. It lists the keys
// that can be, so that one which is added to policies later is refused, not ignored.
func fitsAModel(y *Policy) error {
	if y == nil {
		return nil
	}
	rest := *y
	if rest.Point == PointAuto {
		rest.Point = ""
	}
	if rest.Field == protocol.Gradient {
		rest.Field = ""
	}
	text, err := json.Marshal(&rest)
	if err != nil {
		return fmt.Errorf("policy: %w", err)
	}
	var keys map[string]json.RawMessage
	if err := json.Unmarshal(text, &keys); err != nil {
		return fmt.Errorf("policy: %w", err)
	}
	honoured := []string{"version", "eps", "rel_eps", "max_violation", "strict", "dim", "sense", "allow_rounding"}
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		if !slices.Contains(honoured, key) {
			why := cmp.Or(unfitKeys[key], "a model states its whole problem, and has no oracle")
			err := fmt.Errorf("the policy sets %q, which cannot apply to a model: %s", key, why)
			return protocol.WithHint(err, audience.Choose(
				"keep only gates in a policy for models, and pin the model with --model",
				"a policy for models holds only thresholds and limits"))
		}
	}
	return nil
}

var unfitKeys = map[string]string{
	"signer":   "a proof is not signed",
	"distance": "a proof bounds the optimal value, and does not say where the minimizers lie",
	"point":    "a proof has one answer, and no steps to choose from",
}

// reachFor returns the reach that a check of the proof, which may be nil, uses.
func (o *ModelOptions) reachFor(proof *model.Proof) *Assumed[float64] {
	switch {
	case o.Reach > 0:
		return &Assumed[float64]{Value: o.Reach, Source: FromFlag}
	case proof != nil && proof.Reach < model.MaxReach && o.Model == nil && o.Policy == nil:
		return &Assumed[float64]{Value: proof.Reach, Source: FromFile}
	}
	return &Assumed[float64]{Value: model.MaxReach, Source: FromFile, Default: true}
}
