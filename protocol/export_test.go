package protocol

import "slices"

// Keys are all the keys that the reader knows.
var Keys = slices.Concat(headerKeys, domainKeys, constraintKeys, penaltyKeys, roundingKeys, recordKeys, weightsKeys)
