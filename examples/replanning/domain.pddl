; Carts carry boxes along roads. Tamer can return an invalid plan unless each "over all" condition
; is also stated "at start".
(define (domain carts)
  (:requirements :strips :typing :durative-actions :numeric-fluents)
  (:types cart place box)
  (:predicates
    (cart_at ?c - cart ?p - place) (box_at ?b - box ?p - place) (carries ?c - cart ?b - box)
    (road ?from ?to - place) (fits ?c - cart ?b - box))
  (:functions (seconds ?from ?to - place))

  (:durative-action move
    :parameters (?c - cart ?from ?to - place)
    :duration (= ?duration (seconds ?from ?to))
    :condition (and (at start (cart_at ?c ?from)) (at start (road ?from ?to)))
    :effect (and (at start (not (cart_at ?c ?from))) (at end (cart_at ?c ?to))))

  (:durative-action load
    :parameters (?c - cart ?b - box ?p - place)
    :duration (= ?duration 1)
    :condition (and (at start (cart_at ?c ?p)) (over all (cart_at ?c ?p))
                    (at start (box_at ?b ?p)) (at start (fits ?c ?b)))
    :effect (and (at start (not (box_at ?b ?p))) (at end (carries ?c ?b))))

  (:durative-action unload
    :parameters (?c - cart ?b - box ?p - place)
    :duration (= ?duration 1)
    :condition (and (at start (cart_at ?c ?p)) (over all (cart_at ?c ?p))
                    (at start (carries ?c ?b)))
    :effect (and (at start (not (carries ?c ?b))) (at end (box_at ?b ?p)))))
