; The loop leads to no query, so termination needs all clauses.
(set-logic HORN)
(declare-fun step (Int Int) Bool)
(declare-fun left (Int) Bool)
(assert (forall ((a Int)) (=> (> a 0) (step a (- a 1)))))
(assert (forall ((a Int)) (left a)))
(assert (forall ((a Int) (b Int)) (=> (and (left a) (step a b)) (left b))))
(check-sat)
