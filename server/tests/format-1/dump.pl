:- table p/1 as (opaque,subgoal_abstract(3)).
:- dynamic likes/2.
:- dynamic once/0.
:- dynamic p/1.
:- dynamic q/1 as abstract(1).
:- dynamic v/6.
likes(ann,bob).
once:-p(1).
p(_0):-_0=2.
p(1).
p(0).
p(_0):-q(_0).
q(shared).
v(f(_0,_0,_1),-7,2.5,"é",'a b',123456789012345678901234567890).
:- op(700,xfx,likes).
:- set_prolog_flag(tabling,declared).
