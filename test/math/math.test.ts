import { readFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { erlangQuantile, evalrational, evalrationalf } from 'streamproof/math';
import t from 'tap';

// From mpmath at 60 digits, at rate 1: the probabilities, then each shape with its quantiles.
const TABLES = [
  [
    [1e-100, 1e-10, 0.001, 0.25, 0.5, 0.8, 0.999, 0.999999999999],
    [
      [
        1,
        [
          1e-100, 1.00000000005e-10, 0.0010005003335835335, 0.2876820724517809, 0.6931471805599453,
          1.6094379124341005, 6.907755278982136, 27.63104323789336,
        ],
      ],
      [
        2,
        [
          1.414213562373095e-50, 0.000014142202290829742, 0.04540201776948956, 0.9612787631147771,
          1.6783469900166605, 2.9943083470021223, 9.233413476451585, 31.099896029053795,
        ],
      ],
      [
        3,
        [
          8.434326653017493e-34, 0.0008436105624847275, 0.1905333775684032, 1.7272994178605194,
          2.6740603137235603, 4.279029860125334, 11.228872242412661, 34.05239764948628,
        ],
      ],
      [
        10,
        [
          4.5287286883032135e-10, 0.4727220926063523, 2.9605203727437597, 7.725886769523863,
          9.668714614714132, 12.518752819818705, 22.65737330906293, 50.27991130602983,
        ],
      ],
      [
        100,
        [
          3.9507988085400645, 48.883092053795956, 71.9213974950004, 93.08583383712174,
          99.66686491931549, 108.30439161901411, 133.7702639113786, 187.24800173918598,
        ],
      ],
      [
        10000,
        [
          8020.464383371738, 9376.961682044388, 9693.824385823726, 9932.370564904188,
          9999.666668642047, 10084.063429072321, 10311.875224539537, 10719.692099677293,
        ],
      ],
      [
        1000000,
        [
          978876.8023233158, 993651.8087301997, 996912.6173198152, 999325.3286845871,
          999999.6666666864, 1000841.5238619292, 1003093.0823698544, 1007050.656537417,
        ],
      ],
    ],
  ],
  [
    [1e-300, 1e-30, 0.01, 0.5, 0.51, 1 - 1e-12],
    [
      [
        2,
        [
          1.4142135623730952e-150, 1.4142135623730959e-15, 0.14855474025326595, 1.6783469900166605,
          1.7104730733437312, 31.099896029053795,
        ],
      ],
      [
        19,
        [
          1.2874839452955839e-15, 0.2112782673286186, 10.34572103112858, 18.66772636457169,
          18.776086865945075, 67.30638727791391,
        ],
      ],
      [
        20,
        [
          8.304361203739346e-15, 0.2659528973402289, 11.08213062648758, 19.667672423305667,
          19.778900226716424, 69.0740750027495,
        ],
      ],
      [
        1000,
        [
          233.92836429052844, 679.6306546264316, 927.9081597966425, 999.6666864269652,
          1000.4594902499065, 1238.8645816054106,
        ],
      ],
      [
        1001,
        [
          234.37216621276602, 680.4501311611598, 928.8713847156553, 1000.6666864072174,
          1001.4598865823842, 1239.9756568249704,
        ],
      ],
      [
        54321,
        [
          46137.48633554331, 51692.39855038642, 53780.272288968066, 54320.6666670303,
          54326.50963244174, 55976.715213327174,
        ],
      ],
      [
        1000000,
        [
          963408.6539398656, 988579.4102449265, 997675.1228599253, 999999.6666666864,
          1000024.7357795545, 1007050.656537417,
        ],
      ],
    ],
  ],
];

t.test('the Erlang quantile is within 1e-12 of a high-precision reference', async (t) => {
  for (const [probabilities, rows] of TABLES) {
    for (const [k, quantiles] of rows) {
      const errors = probabilities.flatMap((p, i) => [
        erlangQuantile(p, k, 1) / quantiles[i] - 1,
        (erlangQuantile.factory(k, 2.5)(p) * 2.5) / quantiles[i] - 1,
      ]);
      t.ok(
        errors.every((error) => Math.abs(error) <= 1e-12),
        `k = ${k}`,
        { errors },
      );
    }
  }
});

t.test('the Erlang quantile rises with p and with k', async (t) => {
  const shapes = fc.integer({ min: 0, max: 600 }).map((n) => Math.round(10 ** (n / 100)));
  const probabilities = fc.double({ min: 1e-300, max: 0.999, noNaN: true });
  const rises = fc.property(probabilities, shapes, (p, k) => {
    const x = erlangQuantile(p, k, 1);
    return x > 0 && erlangQuantile(p * 1.0001, k, 1) > x && erlangQuantile(p, k + 1, 1) > x;
  });
  t.doesNotThrow(() => fc.assert(rises, { seed: 1, numRuns: 2000 }));
});

t.test('the Erlang quantile has the documented edge cases', async (t) => {
  for (const [p, k, lambda, expected] of [
    [0, 3, 1, 0],
    [1, 3, 1, Infinity],
    [0.3, 0, 2, 0],
    [1, 0, 2, 0],
    [0.5, 3, Infinity, 0],
    [0.5, 1e300, 1, 1e300],
    ...[1.9, -0.1, NaN].flatMap((p) => [
      [p, 1, 1, NaN],
      [p, 0, 1, NaN],
    ]),
    ...[-1, 2.5, NaN, Infinity].map((k) => [0, k, 1, NaN]),
    ...[0, -1, NaN].flatMap((lambda) => [
      [0.4, 1, lambda, NaN],
      [0.4, 0, lambda, NaN],
    ]),
  ]) {
    const results = [erlangQuantile(p, k, lambda), erlangQuantile.factory(k, lambda)(p)];
    t.strictSame(results, [expected, expected], `${p}, ${k}, ${lambda}`);
  }
});

t.test("rational functions give stdlib's results to the last bit", async (t) => {
  const [P, Q] = [
    [1.1, -2.3, 3.7, 0.9],
    [0.3, 5.1, -7.7, 1.3],
  ];
  for (const [x, double, single, fixedSingle] of [
    [0.37, 0.6683115616179909, 0.6683116555213928, 0.668311595916748],
    [-0.9, -0.4802652792665602, -0.4802652895450592, -0.4802652895450592],
    [6.1, 8.232271575223365, 8.232269287109375, 8.232269287109375],
    [1e30, 0.6923076923076923, 0.692307710647583, 0.692307710647583],
  ]) {
    t.equal(evalrational(P, Q, x), double);
    t.equal(evalrational.factory(P, Q)(x), double);
    t.equal(evalrationalf(P, Q, x), single);
    t.equal(evalrationalf.factory(P, Q)(x), fixedSingle);
  }
});

t.test('rational functions have the documented edge cases', async (t) => {
  const ones = Array(600).fill(1);
  for (const [P, Q, x, expected] of [
    [[-6, -5, 4, 2], [3, 0.5, 0, 0], 2, 4],
    [[1, 2, 8], [4, 5, 2], 0, 0.25],
    [[1, 2, 8], [4, 5, 2], 1e300, 4],
    [[1, 2, 8], [4, 5, 2], -Infinity, 4],
    [[1, 2, 8], [4, 5, 2], NaN, NaN],
    [[3], [2], NaN, 1.5],
    [[], [], 1, NaN],
    [[1, 2], [1], 1, NaN],
    [ones, ones.map(() => 2), 9, 0.5],
  ]) {
    const results = [evalrational, evalrationalf].flatMap((f) => [f(P, Q, x), f.factory(P, Q)(x)]);
    t.strictSame(results, Array(4).fill(expected));
  }
});

t.test('a factory keeps its coefficients, and generates no code', async (t) => {
  const exports = {};
  const policy = { contextCodeGeneration: { strings: false } };
  runInNewContext(readFileSync('dist/math/rational.js', 'utf8'), { exports }, policy);
  for (const name of ['evalrational', 'evalrationalf']) {
    const P = [20, 8, 3];
    const rational = exports[name].factory(P, [10, 9, 1]);
    P.fill(0);
    t.equal(rational(2), 1.5);
  }
});
