//! Universities with about the proportions of the Lehigh benchmark's, but departments and courses
//! of uneven sizes.

use fastrand::Rng;

use super::Data;
use super::skew::{chance, parts, popular, uniform, zipf};
use crate::suite::workloads::scaled;

/// The departments of one university.
const DEPARTMENTS: usize = 16;

struct Department {
    id: u32,
    faculty: Vec<u32>,
    courses: Vec<u32>,
    graduate_courses: Vec<u32>,
}

pub(super) fn departments(rng: &mut Rng, scale: f64) -> Data {
    let mut data = Data::default();
    // Most are known only for their degrees. The queries name the first.
    let universities = data.ids(scaled(1000, scale));
    universities.iter().for_each(|&it| data.add("is_university", &[it]));
    for (at, students) in parts(scaled(150_000, scale), 1400).enumerate() {
        let department = department(rng, &mut data, students / 14 + 1, &universities);
        data.add("unit_of", &[department.id, universities[at / DEPARTMENTS]]);
        (0..students).for_each(|_| student(rng, &mut data, &department, &universities));
    }
    data
}

fn department(rng: &mut Rng, data: &mut Data, size: u32, universities: &[u32]) -> Department {
    let id = data.id();
    data.add("is_department", &[id]);
    for group in data.ids(size / 2) {
        data.add("is_group", &[group]);
        data.add("unit_of", &[group, id]);
    }
    let faculty = Vec::from_iter((0..size).map(|_| person(data)));
    data.add("heads", &[faculty[0], id]);
    for &member in &faculty {
        data.add(
            uniform(rng, &["is_full", "is_associate", "is_assistant", "is_lecturer"]),
            &[member],
        );
        data.add("employed", &[member, id]);
        for degree in ["first_degree", "masters", "doctorate"] {
            data.add(degree, &[member, popular(rng, universities)]);
        }
        for paper in data.ids(zipf(rng, 60)) {
            data.add("author", &[paper, member]);
        }
    }
    let [courses, graduate_courses] = ["is_course", "is_graduate_course"].map(|kind| {
        let courses = data.ids(size * 3 / 2);
        for &course in &courses {
            data.add(kind, &[course]);
            data.add("teaches", &[uniform(rng, &faculty), course]);
        }
        courses
    });
    Department { id, faculty, courses, graduate_courses }
}

fn student(rng: &mut Rng, data: &mut Data, department: &Department, universities: &[u32]) {
    let (student, is_graduate) = (person(data), chance(rng, 25));
    data.add(if is_graduate { "is_graduate" } else { "is_undergraduate" }, &[student]);
    data.add("enrolled", &[student, department.id]);
    let courses = if is_graduate { &department.graduate_courses } else { &department.courses };
    for _ in 0..rng.u32(2..=4) {
        data.add("takes", &[student, popular(rng, courses)]);
    }
    if is_graduate || chance(rng, 20) {
        data.add("advised", &[student, popular(rng, &department.faculty)]);
    }
    if is_graduate {
        data.add("first_degree", &[student, popular(rng, universities)]);
        match rng.u32(..4) {
            0 => data.add("is_researcher", &[student]),
            1 => {
                data.add("is_tutor", &[student]);
                data.add("tutors", &[student, uniform(rng, &department.courses)]);
            }
            _ => {}
        }
    }
}

fn person(data: &mut Data) -> u32 {
    let [person, phone, email] = [(); 3].map(|()| data.id());
    data.add("phone", &[person, phone]);
    data.add("email", &[person, email]);
    person
}
