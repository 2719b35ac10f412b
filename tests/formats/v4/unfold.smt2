; The helper is unfolded, and its own clause then leads to no query.
(set-logic HORN)
(declare-fun step (Int Int) Bool)
(declare-fun seen (Int) Bool)
(assert (forall ((a Int)) (step a (+ a 4))))
(assert (seen 0))
(assert (forall ((a Int) (b Int)) (=> (and (seen a) (step a b)) (seen b))))
(assert (forall ((a Int)) (=> (and (seen a) (< a 0)) false)))
(check-sat)
